// Projects, traffic and observations for the tests of `observe`.

import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { App, Duration, Stack } from 'aws-cdk-lib';
import { type Call, replay, seeded } from '../../bench/replay';
import { CapacityChecks, Load, Rate } from '../../lib';
import type { FunctionModel } from '../../lib/core/model/app';
import { keyOf } from '../../lib/core/model/observed';
import type { Minute } from '../../lib/core/traffic/minutes';
import { summarizeTraffic } from '../../lib/core/traffic/summary';
import type { Report } from '../../lib/core/formats/report';
import { ENV } from './app';
import { StandIn } from './aws/stand-in';
import { ROOT, scratchDirectory } from './command';

export const KEY = 'vpc-lambda:observed:account=111111111111:region=us-east-1';
export const AT = '2026-03-14T12:00:00Z';

/** The context of an app whose one environment was observed. */
export function observed(parts: object) {
  return { [KEY]: { version: 1, quotas: {}, subnets: {}, functions: {}, ...parts } };
}

/** Start times in seconds: random arrivals, and every five minutes a batch within half a second. */
export function arrivalTimes({ perSecond = 2, batch = 0, minutes = 60, seed = 7 }) {
  const random = seeded(seed);
  const starts: number[] = [];
  for (let at = 0; (at -= Math.log(random()) / perSecond) < minutes * 60;) starts.push(at);
  for (let at = 100; at < minutes * 60; at += 300) {
    starts.push(...Array.from({ length: Math.round(batch * (0.5 + random() / 2)) }, () => at + random() / 2));
  }
  return starts.sort((a, b) => a - b);
}

/**
 * The minutes of calls that began `daysAgo`. `observe` counts days back from its own clock, so calls that began a whole
 * number of days ago would be split between two days as soon as the minute turns.
 */
export function recently(calls: readonly Call[], limit?: number, daysAgo = 0.5): Minute[] {
  const start = Math.floor(Date.now() / 60_000) - daysAgo * 1440;
  return replay(calls, limit).map((minute) => ({ ...minute, at: start + minute.at }));
}

/** Runs printed code, as its reader's editor would. */
export function pasted(code: string, names: Record<string, unknown> = {}): Load {
  const all = { Load, Rate, Duration, ...names };
  return new Function(...Object.keys(all), `return ${code}`)(...Object.values(all));
}

/** A directory with a cdk.json, and an account to deploy to. */
export class Project {
  readonly contextFile: string;
  readonly assembly: string;

  constructor(
    readonly directory: string,
    readonly aws: StandIn,
  ) {
    this.contextFile = join(directory, 'cdk.context.json');
    this.assembly = join(directory, 'cdk.out');
    writeFileSync(join(directory, 'cdk.json'), '{}');
  }

  get context() {
    return JSON.parse(readFileSync(this.contextFile, 'utf8'));
  }

  /** Synthesizes an app under `CapacityChecks`, whose first stack is Shop. */
  synth(build: (stack: Stack, app: App) => unknown, context: object = {}): Report {
    const app = new App({
      outdir: this.assembly,
      context: { '@aws-cdk/core:failSynthOnValidationErrors': false, ...context },
    });
    new CapacityChecks(app, 'Capacity');
    build(new Stack(app, 'Shop', { env: ENV }), app);
    app.synth();
    return JSON.parse(readFileSync(join(this.assembly, 'vpc-lambda-report.json'), 'utf8'));
  }

  deploy(build: (stack: Stack, app: App) => unknown) {
    this.synth(build);
    this.aws.region().deploy(this.assembly);
    return this.aws.region();
  }

  /** The built command. `npm test` builds it first. */
  start(args: string[] = [], env: Record<string, string | undefined> = {}, cwd = this.directory) {
    return this.aws.spawn(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'observe', ...args], cwd, env);
  }

  observe(...args: Parameters<Project['start']>) {
    return this.start(...args).result;
  }

  async json(args: string[] = [], env = {}) {
    const { status, stdout } = await this.observe(['--json', ...args], env);
    return { status, ...JSON.parse(stdout) };
  }
}

/** Gives a test file a way to make projects, which are cleared away after it. */
export function projects() {
  const scratch = scratchDirectory();
  const started: StandIn[] = [];
  afterAll(() => started.forEach((aws) => aws.stop()));
  return async () => {
    const aws = await StandIn.start();
    started.push(aws);
    return new Project(mkdtempSync(join(scratch, 'project-')), aws);
  };
}

/** The context in which `observe` has stored each function's minutes. Minute 0 is `days` before `AT`. */
export function contextOf(minutesByFunction: [FunctionModel, readonly Minute[]][], parts: object = {}, days = 14) {
  const to = Date.parse(AT) / 60_000;
  const from = to - days * 1440;
  const entries = minutesByFunction.map(([fn, minutes]) => {
    const shifted = minutes.map((minute) => ({ ...minute, at: from + minute.at }));
    return [keyOf(fn.deployment!), summarizeTraffic(fn, shifted, { from, to, days })];
  });
  return JSON.parse(JSON.stringify(observed({ ...parts, functions: Object.fromEntries(entries) })));
}
