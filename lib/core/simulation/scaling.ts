import type { Quotas } from '../aws/quotas';

/** How fast Lambda adds execution environments to a function. */
export type Scaling = Required<Pick<Quotas, 'burstConcurrency' | 'scalingPerMinute'>>;

/** How long Lambda takes to give an idle function a number of execution environments. */
export function secondsToReach(executions: number, { burstConcurrency, scalingPerMinute }: Scaling): number {
  return (Math.max(0, executions - burstConcurrency) * 60) / scalingPerMinute;
}

/** The arrivals in the first `seconds` of a load that rises evenly to `perSecond` and stays there. */
export function arrivalsBy(seconds: number, perSecond: number, rampUpSeconds: number): number {
  if (seconds <= 0) return 0;
  return perSecond * (seconds < rampUpSeconds ? seconds ** 2 / (2 * rampUpSeconds) : seconds - rampUpSeconds / 2);
}
