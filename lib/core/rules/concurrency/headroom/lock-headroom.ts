// The part of the `low-headroom` rule that checks a function whose owner has reserved 1.

import { ASYNC_EVENTS } from '../../../aws/limits';
import type { SizedFunction } from '../../../model/app';
import type { LoadModel } from '../../../model/loads';
import { describeDrain, describeFateOfEvents } from '../../../sizing/describe';
import { throttleRateUnderLock } from '../../../sizing/queueing/throttling';
import { eventsInBurst, maxEventAgeSeconds, mayExpire, meanExecutions } from '../../../sizing/queueing/waiting';
import { formatDuration, formatPercent } from '../../../util/format';
import { lowerPeak, type Problem, warning } from '../../engine';
import { lowerBurstOfEvents } from '../fixes/burst-fixes';

/** A lock has no headroom by design, so it is reported only for work that it loses, and no fix raises it. */
export function checkLock(fn: SizedFunction): Problem[] {
  const { loads, maxThrottleRate } = fn.demand;
  const headline = `${fn.path} reserves 1 execution, and its load keeps that busy ${formatPercent(meanExecutions(loads))} of the time`;
  if (mayExpire(loads, 1)) {
    const fits = (changed: readonly LoadModel[]): boolean => !mayExpire(changed, 1);
    return [
      warning({
        functions: [fn],
        headline,
        details: [describeWaitOfEvents(fn, 1)],
        fixes: () => [
          lowerPeak(fn, fits),
          lowerBurstOfEvents(fn, fits),
          maxEventAgeSeconds(loads) < ASYNC_EVENTS.maxAgeSeconds && 'raise maxEventAge',
          'send the events through a FIFO queue with one message group, which keeps them for days',
        ],
      }),
    ];
  }
  const throttledShare = throttleRateUnderLock(loads);
  if (throttledShare <= maxThrottleRate) return [];
  return [
    warning({
      functions: [fn],
      headline,
      details: [
        `A request does not wait its turn. If requests arrive at random, ${formatPercent(throttledShare)} of them are throttled.`,
      ],
      fixes: () => [
        'have the callers retry a throttled request',
        'invoke it asynchronously and state the load as events',
      ],
    }),
  ];
}

/** What becomes of asynchronous work under a limit that is enough for its mean. */
export function describeWaitOfEvents(fn: SizedFunction, executions: number): string {
  const { loads } = fn.demand;
  const when = mayExpire(loads, executions) ? 'At the peak' : 'Just above the peak';
  const drain = eventsInBurst(loads) > executions ? `${describeDrain(loads, executions)} ` : '';
  return (
    `${drain}Throttled events wait, and Lambda retries them at growing intervals. ${when}, some may expire ` +
    `after ${formatDuration(maxEventAgeSeconds(loads))} and be ${describeFateOfEvents(fn)}.`
  );
}
