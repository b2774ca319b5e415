import { aws_apigateway as apigateway, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../lib';
import { answersFor } from '../../../lib/core/answers/answers';
import { findLimitLines } from '../../../lib/core/answers/curve';
import { planRows } from '../../../lib/core/answers/summary';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { arrivals, newStack, numberIn, reportOf, requests } from '../../support/app';
import { sender } from '../../support/senders';

/** The words for the app's first function. */
function describeApp(build: (stack: Stack) => unknown) {
  const stack = newStack();
  build(stack);
  const report = reportOf(stack);
  const [app, [fn]] = [new AppIndex(report), report.functions];
  const { sentences, firstLimit } = answersFor(app, fn, report.findings);
  const rows = planRows(fn, firstLimit).map((row) => row.join(': '));
  return { answer: sentences[0], rows: rows.join('\n'), lines: findLimitLines(app, fn), findings: report.findings };
}

/** The textbook recursion for Erlang B. */
function erlangB(offered: number, executions: number) {
  let throttled = 1;
  for (let i = 1; i <= executions; i++) throttled = (offered * throttled) / (i + offered * throttled);
  return throttled;
}

const database = (maxConnections: number) => [Downstream.service('db', { maxConnections })];

test.each<[string, (stack: Stack) => unknown]>([
  [
    'a stated reservation',
    (stack) => sender(stack, requests(278, 0.5), [], 'A', { reservedConcurrentExecutions: 140 }),
  ],
  ['a database', (stack) => sender(stack, requests(278, 0.5), database(140))],
])('a peak that %s throttles gets no "Yes" and no "safe"', (_, build) => {
  const { answer, rows, findings } = describeApp(build);
  expect(findings.map(({ severity }) => severity)).not.toContain('error');
  expect(answer).toMatch(/^Not without throttling\./);
  expect(rows).toMatch(/Highest rate that passes: 280 a second/);
  expect(rows).not.toContain('safe');
  const highest = numberIn(rows, /throttled above (\d+) a second/);
  expect([erlangB(highest / 2, 140) <= 0.001, erlangB((highest + 1) / 2, 140) <= 0.001]).toEqual([true, false]);
});

test('a rate that passes is not called safe if it would throttle, though the stated peak does not', () => {
  const { answer, rows } = describeApp((stack) => sender(stack, requests(100, 0.5), database(140)));
  expect([answer, rows]).toEqual([expect.stringMatching(/^Yes\./), expect.not.stringContaining('safe')]);
});

test('a rate at which the reservation still has its headroom is safe', () => {
  expect(describeApp((stack) => sender(stack, requests(100, 0.5), [])).rows).toContain('Highest safe rate');
});

test("an API's throttle under the peak leaves it uncertain", () => {
  const { answer, rows } = describeApp((stack) => {
    // Each of the API's two routes lets 50 a second through.
    const deployOptions = { throttlingRateLimit: 50, throttlingBurstLimit: 100 };
    new apigateway.LambdaRestApi(stack, 'Api', { handler: sender(stack, 120, []), deployOptions });
  });
  expect(answer).toMatch(/^Not for certain, as calls may be throttled \(caller-throttle\)/);
  expect(rows).toContain('calls are throttled above 100 a second');
});

test.each<[string, (stack: Stack) => unknown]>([
  [
    'the workers of Stack/Jobs',
    (stack) => {
      const queue = new sqs.Queue(stack, 'Jobs');
      sender(stack, 20, [Downstream.queue(queue)], 'Api');
      sender(stack, Load.queue(queue, arrivals(50, 1)), [], 'Worker');
    },
  ],
  [
    'its reservation',
    (stack) => {
      const load = Load.schedule({ every: Duration.minutes(1), duration: Duration.seconds(30) });
      sender(stack, load, [], 'Job', { timeout: Duration.minutes(5), reservedConcurrentExecutions: 1 });
    },
  ],
])('a first limit that only warns is marked: %s', (name, build) => {
  const { answer, rows } = describeApp(build);
  expect(rows).toContain(`First limit: ${name}, where synth only warns`);
  expect(answer).toContain('where synth only warns');
});

test("an unreserved function's pool is what the reservations and the other peaks leave", () => {
  const { lines } = describeApp((stack) => {
    sender(stack, requests(100, 1), [], 'A', { reserveConcurrency: false });
    sender(stack, requests(300, 1), [], 'B', { reserveConcurrency: false });
    sender(stack, requests(10, 1), [], 'C', { reservedConcurrentExecutions: 50 });
  });
  expect(lines.find(({ kind }) => kind === 'pool')?.executions).toBe(1000 - 300 - 50);
});
