// The needs are worked out on the model. Here each is met in the app's own code, and a real synth judges the result.

import fc from 'fast-check';
import { type Need, planGrowth } from '../../../../lib/core/advice/growth';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { findings, reportOf } from '../../../support/app';
import { type AppSpec, build, randomApp, randomAppThatSends } from '../../../support/random/random-apps';

const SCALE = 10;

/** Leaves out what mostly fails synth at any traffic, so that most apps have needs of growth alone. */
const tame = (app: AppSpec): AppSpec => ({
  ...app,
  functions: app.functions.map((fn) => ({
    ...fn,
    ...{ timeout: 60, reserved: fn.reserved === 0 ? 5 : fn.reserved, ownQueue: undefined },
    load: fn.load && {
      ...fn.load,
      ...{ seconds: Math.min(4, fn.load.seconds), perSecond: Math.min(300, fn.load.perSecond) },
      queue: { ...fn.load.queue, visibility: undefined },
    },
  })),
});

const draw = (arbitrary: fc.Arbitrary<AppSpec>, count: number) =>
  fc.sample(arbitrary, { seed: 28, numRuns: Number(process.env.RANDOM_APPS ?? count), unbiased: true }).map(tame);

/** The edit that meets a need with a value. */
function meet(app: AppSpec, { path, what, how }: Need, value: number) {
  const fn = app.functions[Number(/Stack\/S?[FQK](\d)/.exec(path)?.[1])];
  const edits: Record<string, () => unknown> = {
    reservedConcurrency: () => (fn.reserved = value),
    peak: () => (fn.load!.perSecond = value),
    fifoThroughputLimit: () => (fn.load!.queue.highThroughput = value === 1),
    maxPerSecond() {
      if (path === 'payments') app.sends!.maxRate = value;
      else app.sends!.table[path.includes('index') ? 'indexWrite' : path.endsWith('reads') ? 'read' : 'write'] = value;
    },
    usableAddresses: () => (app.mask = Math.min(app.mask, Number(/\/(\d+) subnet/.exec(how)?.[1] ?? 17))),
  };
  if (what in edits) edits[what]();
  else if (['maxConcurrency', 'maximumPollers'].includes(what)) Object.assign(fn.load!.queue, { [what]: value });
  else if (['shards', 'batchSize', 'messageGroups'].includes(what)) Object.assign(fn.load!, { [what]: value });
  else if (what in app) Object.assign(app, { [what]: value });
  else throw new Error(`No edit meets a need of ${what}.`);
}

/** The findings that show a shortage, of a synth at the multiple with each need met by the value that `valueOf` gives. */
function shortagesWith(original: AppSpec, needs: readonly Need[], valueOf: (need: Need) => number) {
  const app = { ...structuredClone(original), loadScale: SCALE };
  for (const need of needs) meet(app, need, valueOf(need));
  const isShortage = ({ rule, severity, message }: any) =>
    severity === 'error' ||
    ['low-headroom', 'account-concurrency'].includes(rule) ||
    (rule === 'downstream-throughput' && / gets .* at peak/.test(message));
  return findings(build(app)).filter(isShortage);
}

const judged: Need[] = [];

test.each([...draw(randomApp, 24), ...draw(randomAppThatSends, 8)].map((app, i) => ({ app, i })))(
  'in random app $i, the needs together are enough, and each is the least that is',
  ({ app }) => {
    const report = reportOf(build(app));
    const { needs } = planGrowth(new AppIndex(report), SCALE, report.findings);
    const [figures, others] = [true, false].map((has) => needs.filter(({ need }) => (need !== undefined) === has));
    // The VPC is a /16, so it cannot hold two subnets of that size.
    if (figures.some(({ what, how }) => what === 'usableAddresses' && !/\/(1[7-9]|2\d) subnet/.test(how))) return;

    const left = shortagesWith(app, figures, ({ need }) => need!);
    expect([...new Set(left.map(({ rule }) => rule))].sort()).toEqual(
      [...new Set(others.map(({ what }) => what))].sort(),
    );
    // A subnet's size and a rate do not move in steps of one.
    for (const lowered of figures.filter(
      ({ what, need }) => !['usableAddresses', 'peak'].includes(what) && Number.isInteger(need),
    )) {
      const shortages = shortagesWith(app, figures, (each) => each.need! - Number(each === lowered));
      expect([lowered, shortages.length > left.length]).toEqual([lowered, true]);
      judged.push(lowered);
    }
  },
);

test('the random apps have each common kind of need', () => {
  expect(judged.map(({ what }) => what)).toEqual(
    expect.arrayContaining([
      'concurrency',
      'reservedConcurrency',
      'maxConnections',
      'maxPerSecond',
      'shards',
      'maxConcurrency',
    ]),
  );
});
