import type { ArrivalLoad } from './model';
import type { Quotas } from './quotas';
import { busyExecutions } from './sizing';

export type Scaling = Required<Pick<Quotas, 'burstConcurrency' | 'scalingPerMinute'>>;

/** How long Lambda takes to give an idle function this many execution environments. */
export function secondsToReach(executions: number, { burstConcurrency, scalingPerMinute }: Scaling): number {
  return (Math.max(0, executions - burstConcurrency) * 60) / scalingPerMinute;
}

/** The executions that cold starts add, at the worst moment, to a load that rises evenly from idle. */
export function coldStartExecutions(load: ArrivalLoad, coldStartSeconds: number, rampUpSeconds: number): number {
  const { perSecond, durationSeconds } = load;
  // At the end of the ramp: each new environment is held for the cold start on top of its invocation.
  const atTheEnd = perSecond * coldStartSeconds * Math.min(1, durationSeconds / rampUpSeconds);
  // At its start: until the first invocation ends, every arrival needs an environment of its own.
  const atTheStart = arrivalsBy(coldStartSeconds + durationSeconds, perSecond, rampUpSeconds) - busyExecutions(load);
  return Math.max(atTheEnd, atTheStart);
}

/** The arrivals in the first `seconds` of a load that rises evenly to `perSecond` and stays there. */
export function arrivalsBy(seconds: number, perSecond: number, rampUpSeconds: number): number {
  if (seconds <= 0) return 0;
  return perSecond * (seconds < rampUpSeconds ? seconds ** 2 / (2 * rampUpSeconds) : seconds - rampUpSeconds / 2);
}
