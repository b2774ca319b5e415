// How long the page takes to show its table for 500 functions: npm run build && npx tsx bench/page.ts

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { App, aws_ec2 as ec2, aws_lambda as lambda, aws_sqs as sqs, Duration, Stack } from 'aws-cdk-lib';
import { type Browser, chromium } from 'playwright-core';
import { Downstream, Load, Rate, VpcLambda } from '../lib';
import { type Report, REPORT_FILE } from '../lib/core/formats/report';
import { chromiumPath } from '../test/support/chromium';
import { hold, median } from './measure';

const [FUNCTIONS, EACH_STACK, RUNS, MOST_SECONDS] = [500, 50, 7, 2];
const OUT = resolve('.tmp/bench/page');

/** Every function has a load, subnets, a database and 14 observed days, which is the most work for the page. */
function writePage(): string {
  process.env.CDK_VALIDATION = 'false';
  const quotas = { concurrency: 100_000, enisPerVpc: 50_000, enisPerZone: 50_000 };
  const app = new App({ outdir: OUT, context: { 'vpc-lambda:quotas': quotas } });
  const subnetConfiguration = [{ name: 'App', subnetType: ec2.SubnetType.PRIVATE_ISOLATED, cidrMask: 18 }];
  const vpc = new ec2.Vpc(new Stack(app, 'Network'), 'Vpc', { maxAzs: 2, subnetConfiguration });
  const stacks = Array.from({ length: FUNCTIONS / EACH_STACK }, (_, i) => new Stack(app, `Stack${i}`));
  for (let i = 0; i < FUNCTIONS; i++) {
    const stack = stacks[i % stacks.length];
    const timed = { peak: Rate.perSecond(1 + (i % 200)), duration: Duration.millis(100 + 3 * i) };
    new VpcLambda(stack, `Function${i}`, {
      runtime: lambda.Runtime.NODEJS_22_X,
      handler: 'index.handler',
      code: lambda.Code.fromInline('exports.handler = async () => {};'),
      timeout: Duration.seconds(10),
      vpc,
      load:
        i % 3 === 0
          ? Load.queue(new sqs.Queue(stack, `Queue${i}`), timed)
          : Load[i % 3 === 1 ? 'requests' : 'events']({ ...timed, burst: i % 20 }),
      downstreams: [Downstream.service(`database ${i % 7}`, { maxConnections: 10_000 })],
      alarms: { enabled: false },
      dashboard: false,
    });
  }
  const file = resolve(app.synth().directory, REPORT_FILE);
  const report = JSON.parse(readFileSync(file, 'utf8')) as Report;
  const functions = report.functions.map((fn) => {
    const maxConcurrency = fn.plan.peakConcurrency;
    const dailyPeaks = Array.from({ length: 14 }, (_, day) => Math.ceil((maxConcurrency * (day + 1)) / 14));
    const figures = { days: 14, maxConcurrency, throttles: 0, peakPerMinute: 60, dailyPeaks };
    return { ...fn, observed: { at: '2026-03-02T12:00:00Z', ...figures } };
  });
  writeFileSync(file, JSON.stringify({ ...report, functions }));
  execFileSync(process.execPath, ['dist/cli/main.js', 'report', file, '--out', `${OUT}/page.html`]);
  return pathToFileURL(`${OUT}/page.html`).href;
}

/** From the start of navigation to the frame after the one that has every row. */
async function open(browser: Browser, url: string): Promise<{ seconds: number; cpuSeconds: number }> {
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 800 } });
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  await page.addInitScript(`window.shown = new Promise(function wait(done) {
    requestAnimationFrame(() => document.querySelectorAll('.overview .row').length === ${FUNCTIONS}
      ? requestAnimationFrame(() => done(performance.now())) : wait(done));
  })`);
  await page.goto(url, { waitUntil: 'commit' });
  const seconds = Number(await page.evaluate('window.shown')) / 1000;
  const { metrics } = await session.send('Performance.getMetrics');
  await page.context().close();
  return { seconds, cpuSeconds: metrics.find(({ name }) => name === 'TaskDuration')?.value ?? NaN };
}

async function main(): Promise<void> {
  mkdirSync(OUT, { recursive: true });
  const url = writePage();
  const args = ['--disable-background-networking', '--disable-component-update'];
  const browser = await chromium.launch({ executablePath: chromiumPath(), args });
  const runs = [];
  try {
    for (let i = 0; i < RUNS; i++) runs.push(await open(browser, url));
  } finally {
    await browser.close();
  }
  const cpu = median(runs.map(({ cpuSeconds }) => cpuSeconds)).toFixed(2);
  console.log(
    `Chromium ${browser.version()}, ${cpus().length} × ${cpus()[0].model}, load average ${loadavg()[0].toFixed(1)}`,
  );
  hold(
    `seconds to the table of ${FUNCTIONS} functions`,
    runs.map(({ seconds }) => seconds),
    MOST_SECONDS,
  );
  console.log(`     of which the page's thread ran for ${cpu}`);
}

void main();
