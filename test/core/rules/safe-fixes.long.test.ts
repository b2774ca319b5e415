import fc from 'fast-check';
import { type Finding, findProblems, tryFixes } from '../../../lib/core/rules';
import { renderFix } from '../../../lib/core/rules/engine/render-fixes';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { getOrCreate } from '../../../lib/core/util/collections';
import { findings, reportOf } from '../../support/app';
import { followFix } from '../../support/random/following-fixes';
import {
  type AppSpec,
  build,
  randomApp,
  randomAppThatSends,
  randomAppWithNeighbours,
} from '../../support/random/random-apps';

/** RANDOM_APPS=1000 looks further than a test run has time for. */
const draw = (arbitrary: fc.Arbitrary<AppSpec>, count: number) =>
  fc
    .sample(arbitrary, { seed: 20_261, numRuns: Number(process.env.RANDOM_APPS ?? count), unbiased: true })
    .map((app, i) => ({ app, i }));

const RULES_ABOUT_SHARED_LIMITS = ['subnet-capacity', 'eni-quota', 'account-concurrency', 'downstream-connections'];
const RULES_ABOUT_NEIGHBOURS = [
  'caller-timeout',
  'caller-throttle',
  'fan-out',
  'stream-readers',
  'no-route',
  'pool-starvation',
  'downstream-ceiling',
];

type Located = Pick<Finding, 'rule' | 'paths'>;

/** An error about a shared limit is the same error when other functions contribute to it. */
const identify = ({ rule, paths }: Located) => (RULES_ABOUT_SHARED_LIMITS.includes(rule) ? rule : `${rule} ${paths}`);
const errorsAmong = (found: readonly Finding[]) => found.filter(({ severity }) => severity === 'error');
/** A worker that is sized for more may rightly bring a warning about what it sends to, which names other functions. */
const findSimilar = (problem: Located, found: readonly Finding[]) =>
  found.filter(({ rule, paths }) => {
    const isInProblem = (path: string) => problem.paths.includes(path);
    return (
      rule === problem.rule &&
      (rule === 'downstream-throughput'
        ? paths.length === problem.paths.length && paths.every(isInProblem)
        : paths.some(isInProblem))
    );
  });

const reports = new Map<AppSpec, ReturnType<typeof reportOf>>();
const reportFor = (app: AppSpec) => getOrCreate(reports, app, () => reportOf(build(app)));

/** Each fix that the app's findings offer, for the rules that `isTested` selects, and the app that has followed it. */
function followAllFixes(app: AppSpec, isTested: (rule: string) => boolean) {
  const index = new AppIndex(reportFor(app));
  return findProblems(index)
    .filter(({ rule }) => isTested(rule))
    .flatMap((problem) =>
      tryFixes(problem, index).flatMap((fix) => {
        const fixedApp = fix.refusal === undefined && followFix(app, fix);
        return fixedApp ? { problem, fix, fixedApp } : [];
      }),
    );
}

function expectFixesToWork(app: AppSpec, isTested: (rule: string) => boolean) {
  const before = reportFor(app).findings;
  const oldErrors = errorsAmong(before).map(identify);
  const faults = followAllFixes(app, isTested).flatMap(({ problem, fix, fixedApp }) => {
    const after = findings(build(fixedApp));
    const similar = findSimilar(problem, after);
    const remaining = similar.length >= findSimilar(problem, before).length ? similar : [];
    const newErrors = errorsAmong(after).filter((error) => !oldErrors.includes(identify(error)));
    return [...remaining, ...newErrors].map(({ rule, message }) => ({
      was: problem.message,
      followed: renderFix(fix, 'props'),
      now: `${rule}: ${message}`,
    }));
  });
  expect(faults).toEqual([]);
  for (const { rule, message, fix } of before) {
    expect(rule).not.toBe('check-failed');
    expect(fix).toMatch(/^(?!No fix could)[A-Z].*\.$/);
    expect(`${message} ${fix}`).not.toMatch(/Fn::|\bRef\b|\$\{Token|undefined|NaN|Infinity|\b0\.0\d+ a second/);
  }
}

const plainApps = draw(randomApp, 40);

test.each(plainApps)('in random app $i, each fix clears its finding and brings no error', ({ app }) => {
  expectFixesToWork(app, () => true);
});

test('the random apps have a fix of no-access to follow', () => {
  expect(plainApps.some(({ app }) => followAllFixes(app, (rule) => rule === 'no-access').length > 0)).toBe(true);
});

describe('among callers and neighbours', () => {
  const apps = draw(randomAppWithNeighbours, 30);

  test.each(apps)('in random app $i, each fix clears its finding and brings no error', ({ app }) => {
    expectFixesToWork(app, (rule) => RULES_ABOUT_NEIGHBOURS.includes(rule));
  });

  test('the random apps break every rule about them, and have a fix of each to follow', () => {
    const followed = apps.flatMap(({ app }) => followAllFixes(app, (rule) => RULES_ABOUT_NEIGHBOURS.includes(rule)));
    expect(followed.map(({ problem }) => problem.rule)).toEqual(expect.arrayContaining(RULES_ABOUT_NEIGHBOURS));
  });
});

describe('among tables, queues, streams and rate limits', () => {
  const apps = draw(randomAppThatSends, 28);
  /** The fixes of the other two rules change what a function sends, and what a queue or a stream takes. */
  const RULES = ['downstream-throughput', 'source-throughput', 'queue-concurrency'];

  test.each(apps)('in random app $i, each fix clears its finding and brings no error', ({ app }) => {
    expectFixesToWork(app, (rule) => RULES.includes(rule));
  });

  test('the random apps have a fix of each kind of limit to follow', () => {
    const followed = apps.flatMap(({ app }) => followAllFixes(app, (rule) => rule === 'downstream-throughput'));
    expect(followed.flatMap(({ fix }) => fix.changes.map(({ setting }) => setting.name))).toEqual(
      expect.arrayContaining(['tableCapacity', 'billingMode', 'maxRate', 'workerPeak', 'shards', 'peak']),
    );
  });
});
