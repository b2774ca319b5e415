// npm run bench [-- part...]. A ratio is the median of its pairs' ratios.

import { cpus } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { hold, median, node, type Pair, pairsOf, type Result, type Run, synth } from './measure';

const PAIRS = Number(process.env.BENCH_PAIRS ?? 9);
const GROWTH_PAIRS = 3;
const LARGEST_DEFINITION_BYTES = 1_048_576;

const ratios = (pairs: readonly Pair[], of: 'seconds' | 'megabytes'): number[] => pairs.map(([a, b]) => a[of] / b[of]);

const wholeTemplates = ({ resources }: Result): unknown => resources;
const resourceTypes = ({ resources }: Result): unknown =>
  resources.flatMap((template) => Object.values(template).map(({ Type }) => Type)).sort();

/** Pairs of two variants, whose output must be equal as `compared` sees it. */
async function compare(a: Run, b: Run, count: number, compared = wholeTemplates): Promise<Pair[]> {
  const pairs = await pairsOf(a, b, count);
  if (!isDeepStrictEqual(compared(pairs[0][0]), compared(pairs[0][1]))) {
    throw new Error(`${a[0]} and ${b[0]} make different resources.`);
  }
  [a, b].forEach(([variant, size], i) => {
    const [seconds, megabytes] = (['seconds', 'megabytes'] as const).map((of) =>
      median(pairs.map((pair) => pair[i][of])),
    );
    console.log(`     ${variant} × ${size}: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`);
  });
  return pairs;
}

async function holdGrowth(variant: string, size: number): Promise<void> {
  const pairs = await pairsOf([variant, size * 10], [variant, size], GROWTH_PAIRS);
  hold(`${variant}, time of ${size * 10} against ${size}`, ratios(pairs, 'seconds'), 11);
}

const LOAD = `
  const cdk = require('aws-cdk-lib');
  [cdk.App, cdk.aws_lambda.Function, cdk.aws_ec2.Vpc];
  const start = performance.now();
  require('./dist');
  console.log(performance.now() - start);`;

const PARTS: Record<string, () => Promise<void> | void> = {
  async 'vpc-lambda'() {
    for (const size of [10, 100, 500]) {
      const byHand = await compare(['vpc-lambda', size], ['by-hand', size], PAIRS);
      hold(`${size} functions, time against by hand`, ratios(byHand, 'seconds'), 1.25);
      hold(`${size} functions, memory against by hand`, ratios(byHand, 'megabytes'), 1.25);
      const other = await compare(
        ['vpc-lambda', size],
        ['monitoring-constructs', size],
        Math.ceil(PAIRS / 2),
        resourceTypes,
      );
      // That library checks nothing, so the figure is no target.
      console.log(
        `     ${size} functions, time against cdk-monitoring-constructs: ${median(ratios(other, 'seconds')).toFixed(2)}`,
      );
    }
  },

  async checks() {
    const checked = await compare(['checked', 1000], ['plain', 1000], PAIRS);
    hold('1000 plain functions, time with CapacityChecks against without', ratios(checked, 'seconds'), 1.15);
  },

  async alarms() {
    const byHand = await compare(['alarms', 500], ['alarms-by-hand', 500], PAIRS);
    hold('500 functions, time with CapacityAlarms against the same alarms by hand', ratios(byHand, 'seconds'), 1.25);
    await holdGrowth('alarms', 100);
  },

  async growth() {
    for (const variant of ['vpc-lambda', 'shared-guards', 'checked']) await holdGrowth(variant, 100);
    await holdGrowth('failing-streams', 200);
    await holdGrowth('api-methods', 200);
    await holdGrowth('states', 500);
    const { seconds } = synth(['nested-maps', LARGEST_DEFINITION_BYTES]);
    console.log(`     a state machine of 1 MB, nested all the way: ${seconds.toFixed(2)} s`);
  },

  loading() {
    const milliseconds = Array.from({ length: 15 }, () => node('-e', LOAD));
    hold('milliseconds to load the library', milliseconds, 50);
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(', ')}.`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
void (async () => {
  for (const name of chosen) await PARTS[name]();
})();
