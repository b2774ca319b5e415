// The load that is printed for a function whose owner has reserved 1.

import { daily, observeApp } from '../../support/advising';
import { plainFunction } from '../../support/app';

const lock = (stack: Parameters<typeof plainFunction>[0]) =>
  void plainFunction(stack, { reservedConcurrentExecutions: 1 }, 'Lock');

test('a daily batch of events that a lock works off in two minutes gets a load that passes synth', () => {
  const first = daily(1, 30, { events: 50, throttles: 120, durationMillis: 2000 });
  const minutes = first.flatMap((minute) => [minute, { ...minute, at: minute.at + 1, events: 0, invocations: 20 }]);
  const { advice, follow } = observeApp(lock, { Lock: minutes });
  expect(advice.Lock).toMatchObject({ kind: 'keep', suggestion: { load: { kind: 'events', burst: 50 } } });
  expect(follow().report.findings).toEqual([]);
});

test('a load that a lock cannot carry says so before it is pasted', () => {
  const { advice, follow } = observeApp(lock, { Lock: daily(1, 100, { throttles: 400 }) });
  const [{ rule }] = follow().errors.slice(-1);
  expect(advice.Lock.notes[0]).toMatch(new RegExp(`^With this load, synth fails ${rule}: Stack/Lock reserves 1`));
});
