// Whole synths, each in its own process.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { buildSync } from 'esbuild';

const [APP, OUT] = ['.tmp/bench/app.js', '.tmp/bench/out'];
const ENV = { ...process.env, CDK_VALIDATION: 'false' };
const TURN_MILLISECONDS = 100;

export type Run = readonly [variant: string, size: number];

export interface Result {
  readonly seconds: number;
  readonly megabytes: number;
  /** The `Resources` section of each template. */
  readonly resources: readonly Record<string, { readonly Type: string }>[];
}

/** The results of two variants, in their order. */
export type Pair = readonly Result[];

// The library is loaded from dist/, as an installed one would be.
buildSync({
  entryPoints: ['bench/app.ts'],
  outfile: APP,
  bundle: true,
  platform: 'node',
  packages: 'external',
  supported: { 'dynamic-import': false },
});

/** The number that a script prints. */
export function node(...args: string[]): number {
  return Number(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe', env: ENV }));
}

function readResources(outdir: string): Result['resources'] {
  return readdirSync(outdir)
    .filter((file) => file.endsWith('.template.json'))
    .map((file) => JSON.parse(readFileSync(`${outdir}/${file}`, 'utf8')).Resources ?? {});
}

export function synth([variant, size]: Run): Pick<Result, 'seconds'> {
  rmSync(OUT, { recursive: true, force: true });
  const start = performance.now();
  node(APP, variant, String(size), OUT);
  return { seconds: (performance.now() - start) / 1000 };
}

/** A synth that runs for one turn at each `next()`, and is stopped between turns. Its time is that of its turns. */
async function* synthInTurns([variant, size]: Run, outdir: string): AsyncGenerator<void, Omit<Result, 'resources'>> {
  rmSync(outdir, { recursive: true, force: true });
  let [start, milliseconds] = [performance.now(), 0];
  const child = spawn(process.execPath, [APP, variant, String(size), outdir], { env: ENV });
  const output = Promise.all([text(child.stdout), text(child.stderr)]);
  const exit = once(child, 'exit');
  for (;;) {
    const hasExited = await Promise.race([exit, setTimeout(TURN_MILLISECONDS)]);
    child.kill('SIGSTOP');
    milliseconds += performance.now() - start;
    if (hasExited) break;
    yield;
    start = performance.now();
    child.kill('SIGCONT');
  }
  const [kilobytes, errors] = await output;
  if (child.exitCode !== 0) throw new Error(`${variant} × ${size} failed: ${errors}`);
  return { seconds: milliseconds / 1000, megabytes: Number(kilobytes) / 1024 };
}

/**
 * Runs `a` and `b` `count` times. A shared machine's speed can change by half from one second to the next, so the two
 * take short turns, each with the whole machine, and so meet the same speeds.
 */
export async function pairsOf(a: Run, b: Run, count: number): Promise<Pair[]> {
  const pairs: Pair[] = [];
  for (let i = 0; i < count; i++) {
    const synths = [a, b].map((run, side) => synthInTurns(run, `${OUT}${side}`));
    const results: (Result | undefined)[] = [undefined, undefined];
    for (let side = i % 2; results.includes(undefined); side = 1 - side) {
      const turn = results[side] ? undefined : await synths[side].next();
      // Only the first pair keeps its templates, which are large.
      if (turn?.done) results[side] = { ...turn.value, resources: i === 0 ? readResources(`${OUT}${side}`) : [] };
    }
    pairs.push(results as Pair);
  }
  return pairs;
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** Prints the median of some measurements with their range, and fails the run if it is above `most`. */
export function hold(what: string, values: readonly number[], most: number): void {
  const [middle, low, high] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(2),
  );
  const holds = median(values) <= most;
  console.log(`${holds ? 'ok  ' : 'MISS'} ${what}: ${middle} (${low} to ${high} in ${values.length}; at most ${most})`);
  if (!holds) process.exitCode = 1;
}
