// npm run bench [-- 10 100]. The variants take turns, in whole processes. A time is the fastest of its runs,
// because a busy machine only ever adds to it, and memory is the median.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { buildSync } from 'esbuild';

const VARIANTS = ['vpc-lambda', 'by-hand', 'monitoring-constructs', 'shared-guards'] as const;
const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [10, 100, 1000];
const [APP, OUT] = ['.tmp/bench/app.js', '.tmp/bench/out'];

type Variant = (typeof VARIANTS)[number];
interface Result {
  readonly seconds: number;
  readonly megabytes: number;
  readonly resources: readonly string[];
}

// The library is loaded from dist/, file by file, as an installed one would be.
buildSync({
  entryPoints: ['bench/app.ts'],
  outfile: APP,
  bundle: true,
  platform: 'node',
  packages: 'external',
  supported: { 'dynamic-import': false },
});

function node(...args: string[]): number {
  return Number(
    execFileSync(process.execPath, args, { encoding: 'utf8', env: { ...process.env, CDK_VALIDATION: 'false' } }),
  );
}

function synth(variant: Variant, functions: number): Result {
  rmSync(OUT, { recursive: true, force: true });
  const start = performance.now();
  const megabytes = node(APP, variant, String(functions), OUT) / 1024;
  const seconds = (performance.now() - start) / 1000;
  const resources = readdirSync(OUT)
    .filter((file) => file.endsWith('.template.json'))
    .flatMap((file) =>
      Object.values<{ Type: string }>(JSON.parse(readFileSync(`${OUT}/${file}`, 'utf8')).Resources ?? {}),
    );
  return { seconds, megabytes, resources: resources.map(({ Type }) => Type).sort() };
}

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

function measure(functions: number): Record<Variant, Result> {
  const rounds = Array.from({ length: functions >= 1000 ? 3 : functions >= 100 ? 9 : 21 }, () =>
    VARIANTS.map((variant) => synth(variant, functions)),
  );
  const [ours, byHand, other] = rounds[0].map(({ resources }) => resources.join());
  if (ours !== byHand || ours !== other) throw new Error('The variants do not make the same resources.');
  const entries = VARIANTS.map((variant, i) => {
    const seconds = Math.min(...rounds.map((round) => round[i].seconds));
    const megabytes = median(rounds.map((round) => round[i].megabytes));
    console.log(
      `${String(functions).padStart(5)} ${variant.padEnd(22)} ${seconds.toFixed(2).padStart(6)} s ${megabytes.toFixed(0).padStart(5)} MB`,
    );
    return [variant, { ...rounds[0][i], seconds, megabytes }];
  });
  return Object.fromEntries(entries) as Record<Variant, Result>;
}

function hold(what: string, value: number, most: number): void {
  console.log(`${value <= most ? 'ok  ' : 'MISS'} ${what}: ${value.toFixed(2)} (at most ${most})`);
  if (value > most) process.exitCode = 1;
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
const results = SIZES.map(measure);
results.forEach((result, i) => {
  const ours = result['vpc-lambda'];
  hold(`${SIZES[i]} functions, time against by hand`, ours.seconds / result['by-hand'].seconds, 1.15);
  hold(`${SIZES[i]} functions, memory against by hand`, ours.megabytes / result['by-hand'].megabytes, 1.15);
  hold(
    `${SIZES[i]} functions, time against cdk-monitoring-constructs`,
    ours.seconds / result['monitoring-constructs'].seconds,
    1,
  );
  for (const variant of i > 0 ? (['vpc-lambda', 'shared-guards'] as const) : []) {
    const growth = result[variant].seconds / results[i - 1][variant].seconds;
    hold(`${SIZES[i - 1]} to ${SIZES[i]} functions, growth of ${variant}`, growth, (11 * SIZES[i]) / SIZES[i - 1] / 10);
  }
});

const LOAD = `
  const cdk = require('aws-cdk-lib');
  [cdk.App, cdk.aws_lambda.Function, cdk.aws_ec2.Vpc];
  const start = performance.now();
  require('./dist');
  console.log(performance.now() - start);`;
hold('milliseconds to load the library', median(Array.from({ length: 15 }, () => node('-e', LOAD))), 50);
