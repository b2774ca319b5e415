// How the built command reads CloudWatch, against a stand-in for AWS.

import { plainFunction } from '../../../support/app';
import { KEY, projects } from '../../../support/observing';

const newProject = projects();
const minutesAgo = (minutes: number) => Math.floor(Date.now() / 60_000) - minutes;
const minute = (at: number, maxConcurrency: number) => ({
  at,
  maxConcurrency,
  invocations: 100,
  throttles: 0,
  durationMillis: 50,
});

async function withTwoFunctions() {
  const project = await newProject();
  const region = project.deploy((stack) => {
    plainFunction(stack, {}, 'Shared');
    plainFunction(stack, { reservedConcurrentExecutions: 200 }, 'Reserved');
  });
  const at = minutesAgo(60);
  region.fn('Shared').minutes = [minute(at, 300), minute(at + 1, 10)];
  region.fn('Reserved').minutes = [minute(at, 5), minute(at + 1, 150)];
  return { project, region, at };
}

/** Applies `edit` to each page's series of the shared function's invocations. */
const editingInvocations = (edit: (result: any, page: any) => unknown) => (page: any, queries: any[]) => {
  const query = queries.find(({ MetricStat: { Metric } }) => {
    return Metric.MetricName === 'Invocations' && Metric.Dimensions[0].Value.includes('Shared');
  });
  const result = page.MetricDataResults.find(({ Id }: any) => Id === query?.Id);
  if (result) edit(result, page);
};

const EMPTY = { Timestamps: [], Values: [] };
const MESSAGES = [{ Code: 'MaxMetricsExceeded', Value: 'Maximum number of allowed metrics exceeded' }];

test('a series that ends in InternalError is asked for again', async () => {
  const { project } = await withTwoFunctions();
  let failures = 2;
  project.aws.editMetricsPage = editingInvocations(
    (result) => failures-- > 0 && Object.assign(result, EMPTY, { StatusCode: 'InternalError' }),
  );
  expect(await project.json(['--days', '1'])).toMatchObject({ status: 0, functions: [{ calls: 200 }, { calls: 200 }] });
});

test.each<[string, (result: any, page: any) => unknown, RegExp]>([
  ['keeps failing', (result) => (result.StatusCode = 'InternalError'), /InternalError/],
  ['is partial with no next page', (result) => (result.StatusCode = 'PartialData'), /PartialData/],
  ['is forbidden', (result) => (result.StatusCode = 'Forbidden'), /denied; allow cloudwatch:GetMetricData/],
  ['has a message', (result) => (result.Messages = MESSAGES), /allowed metrics exceeded/],
  ['is on a page with a message', (_, page) => (page.Messages = MESSAGES), /allowed metrics exceeded/],
  ['is left out', (result) => (result.Id = 'other'), /did not give all of Invocations/],
])('a series that %s is a failure, and not a function that was never called', async (_, edit, why) => {
  const { project } = await withTwoFunctions();
  await project.observe(['--days', '1']);
  const { usage } = project.context[KEY];
  project.aws.editMetricsPage = editingInvocations((result, page) => edit(Object.assign(result, EMPTY), page));
  const { status, functions, skipped } = await project.json(['--days', '1']);
  expect([status, skipped]).toEqual([
    1,
    expect.arrayContaining([{ what: 'Shop/Shared', why: expect.stringMatching(why) }]),
  ]);
  expect(functions.map(({ path }: any) => path)).not.toContain('Shop/Shared');
  expect(Object.values(project.context[KEY].functions)).toMatchObject([{ calls: 200 }, { calls: 200 }]);
  expect(project.context[KEY].usage).toEqual(usage);
});

test("no second has more than the account's 396,000 data points", async () => {
  const project = await newProject();
  project.deploy((stack) => Array.from({ length: 6 }, (_, i) => plainFunction(stack, {}, `F${i}`)));
  await project.observe();
  const requests = project.aws.calls.filter(({ action }) => action === 'cloudwatch:GetMetricData');
  const pointsFrom = (start: number) =>
    requests
      .filter(({ atMillis }) => atMillis >= start && atMillis < start + 1000)
      .reduce((sum, { input }) => sum + (input.MetricDataQueries.length * (input.EndTime - input.StartTime)) / 60, 0);
  expect(requests.length).toBeGreaterThan(6);
  expect(Math.max(...requests.map(({ atMillis }) => pointsFrom(atMillis)))).toBeLessThanOrEqual(396_000);
});

test('a history that is shorter than the window is said to be', async () => {
  const { project, region } = await withTwoFunctions();
  region.fn('Shared').minutes = [minute(minutesAgo(3 * 1440), 1)];
  region.fn('Reserved').minutes = [minute(minutesAgo(14 * 1440 - 60), 1)];
  const { stdout } = await project.observe();
  expect(stdout.match(/metrics begin \d+ days/g)).toEqual(['metrics begin 3 days']);
});

describe("what other apps' unreserved functions use", () => {
  test("is the region's, less the app's unreserved functions in the same minute", async () => {
    const { project, region, at } = await withTwoFunctions();
    region.otherApps.unreserved.set(at, 20).set(at + 1, 250);
    region.otherApps.reserved.set(at + 1, 30);
    await project.observe(['--days', '1']);
    const { accounts } = project.synth((stack) => plainFunction(stack), project.context);
    expect(accounts[0].usage).toMatchObject({ days: 1, maxConcurrency: 10 + 150 + 250 + 30, unreservedElsewhere: 250 });
  });

  test('does not include a function of the app from before it was reserved', async () => {
    const { project, region } = await withTwoFunctions();
    const everything = region.concurrencyByMinute(true);
    region.concurrencyByMinute = () => everything;
    await project.observe(['--days', '1']);
    expect(project.context[KEY].usage.unreservedElsewhere).toBe(0);
  });
});

describe('--ignore', () => {
  const iso = (at: number) => new Date(at * 60_000).toISOString();
  const ignoring = (from: number, to: number) => ['--ignore', `${iso(from)}/${iso(to)}`];

  test("leaves each span out of a function's traffic and of the region's", async () => {
    const { project, region, at } = await withTwoFunctions();
    region.fn('Shared').minutes.unshift(minute(at - 500, 400));
    const { functions } = await project.json([...ignoring(at, at + 1), ...ignoring(at - 40_000, at - 499)]);
    expect(functions).toMatchObject([
      { path: 'Shop/Reserved', calls: 100, maxConcurrency: 150 },
      { path: 'Shop/Shared', calls: 100, maxConcurrency: 10 },
    ]);
    expect(project.context[KEY].usage.maxConcurrency).toBe(160);
  });

  test('does not make steady traffic look unsteady', async () => {
    const { project, region } = await withTwoFunctions();
    region.fn('Shared').minutes = Array.from({ length: 4 * 1440 }, (_, i) => minute(minutesAgo(4 * 1440 - 5 - i), 1));
    const overlapping = [
      ...ignoring(minutesAgo(3400), minutesAgo(2000)),
      ...ignoring(minutesAgo(3000), minutesAgo(1000)),
    ];
    await project.observe(['--days', '3', ...overlapping]);
    const stored = Object.entries<any>(project.context[KEY].functions).find(([key]) => key.includes('Shared'))![1];
    expect(stored.dailyCalls).toEqual({ days: 2, fewest: 144_000, most: 144_000 });
  });

  test.each([
    ['2026-11-20T14:00Z', /two ISO 8601 times/],
    ['11/20/2026', /two ISO 8601 times/],
    ['2026-11-20/2026-11-20', /end must be after the start/],
    ['2020-01-01/2200-01-01', /leaves out all of the last 14 days/],
  ])('%s is bad input, and nothing is read', async (span, message) => {
    const { project } = await withTwoFunctions();
    expect(await project.observe(['--ignore', span])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
    expect(project.aws.calls).toEqual([]);
  });
});
