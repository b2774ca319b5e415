// What the findings about throughput have in common: the senders' arithmetic, and a lower peak.

import { RateLimit } from '../../../limits/throughput';
import type { LoadModel } from '../../../model/loads';
import type { ThroughputTarget } from '../../../model/throughput';
import type { AppIndex } from '../../../sizing/app-index';
import { kindOf } from '../../../sizing/load-kinds';
import { THROUGHPUT_KINDS } from '../../../sizing/throughput/kinds';
import { type Sender, type ThroughputUse } from '../../../sizing/throughput/use';
import { formatCount, formatNumber, formatRate } from '../../../util/format';
import { type Change, findLargest, lowerPeak, nameTargetsAmong, sortLargestFirst } from '../../engine';

/** A line with the arithmetic of each sender, the largest first. */
export function describeSenders({ kind }: ThroughputTarget, senders: readonly Sender[]): string[] {
  return sortLargestFirst(senders, ({ perSecond }) => perSecond).map(({ fn, perInvocation, perSecond }) => {
    const terms = fn.demand.loads.flatMap((load) => describeInvocations(load) ?? []);
    if (terms.length === 0) return `${fn.path} states no rate, so what it sends is not counted`;
    const invocations = terms.length > 1 ? `(${terms.join(' + ')})` : terms[0];
    const amount = formatCount(perInvocation, THROUGHPUT_KINDS[kind].unit);
    return `${fn.path} sends ${formatRate(perSecond)} (${invocations} × ${amount})`;
  });
}

/** Undefined for a load that states no rate. */
function describeInvocations(load: LoadModel): string | undefined {
  const perSecond = kindOf(load).ratePerSecond(load);
  if (perSecond === undefined) return undefined;
  const batchSize = kindOf(load).batchSize(load) ?? 1;
  const rate = formatRate(perSecond);
  return batchSize > 1 ? `${rate} / batches of ${formatNumber(batchSize)}` : rate;
}

/** Lowers the peak of the function that sends the most, until all senders stay within a rate. */
export function lowerLargestPeak(use: ThroughputUse, limitPerSecond: number, app: AppIndex): Change | undefined {
  const { fn } = findLargest(use.senders, ({ perSecond }) => perSecond);
  const limit = new RateLimit(app, use, { perSecond: limitPerSecond });
  // A schedule has no peak to lower, and a lower peak for a worker would only leave its senders' messages in the queue.
  const scalable = fn.demand.loads.filter(
    (load) => kindOf(load).statedPeak(load)?.unit === 'perSecond' && !app.throughput.isFedBySenders(load),
  );
  const others = fn.demand.loads.filter((load) => !scalable.includes(load));
  if (scalable.length === 0) return undefined;
  return nameTargetsAmong(
    [...use.senders, ...use.workers],
    lowerPeak(fn, (lowered) => limit.fitsLoads(fn, [...others, ...lowered]), scalable),
  );
}
