// What a function's owner should read before pasting its load.

import type { FunctionModel } from '../model/app';
import { isLock, isSized } from '../sizing/function-types';
import { queuesOf } from '../sizing/triggers/mappings';
import { formatCount, formatNumber } from '../util/format';
import { type Candidate, countReservedBy, type Decision } from './candidate';

/** @param after the function with the decision followed */
export function listNotes(candidate: Candidate, decision: Decision, after: FunctionModel): string[] {
  const { fn, traffic, load: fitted, enoughReservation } = candidate;
  const { kind, load, notes = [] } = decision;
  const hasQueuesOutsideLoad = load?.kind === 'concurrency' && queuesOf(fn).length > 0;
  return [
    kind === 'keep' &&
      enoughReservation !== undefined &&
      `Paste this only if whatever the reservation protects can take ${formatCount(enoughReservation, 'execution')}. ` +
        'The load without the higher reservation may fail synth.',
    ...notes,
    // The notes on a stream's load do not apply to the `Load.concurrency` that caps the stream's function.
    ...(load?.kind === fitted?.kind ? candidate.notes : []),
    describeQueueCap(candidate, after),
    describeSizedCap(candidate, decision),
    kind === 'cap' && hasQueuesOutsideLoad && "Keep its queues' maxConcurrency within the cap; synth checks that.",
    load &&
      traffic.throttles > 0 &&
      !isLock(fn) &&
      'Throttles hide the real peak, so these figures are a lower bound. Observe again once it runs without them.',
    load && fn.loadScale !== undefined && `The load is divided by its loadScale of ${fn.loadScale}.`,
  ].filter((note) => typeof note === 'string');
}

/** Says so if the load leaves a queue's worker fewer executions than it was seen to run. */
function describeQueueCap({ traffic }: Candidate, after: FunctionModel): string | false {
  const [load] = isSized(after) ? after.demand.loads : [];
  if (load?.kind !== 'queue' || after.sources?.length !== 1) return false;
  const { maxConcurrency = Infinity } = load;
  return (
    maxConcurrency < traffic.maxConcurrency &&
    `It ran ${formatNumber(traffic.maxConcurrency)} at once, and this load caps it at ${formatNumber(maxConcurrency)}, ` +
      'so a backlog will take longer to drain.'
  );
}

/** Says so if a stream's or a schedule's load, left to reserve, would hold its function under what it was seen to run. */
function describeSizedCap(candidate: Candidate, { kind, load }: Decision): string | false {
  if (kind !== 'share' || !load || load.kind === 'queue') return false;
  const [seen, reserves] = [candidate.traffic.maxConcurrency, countReservedBy(load, candidate)];
  return (
    reserves < seen &&
    `It ran ${formatNumber(seen)} at once. Without reserveConcurrency: false, this load caps it at ${formatNumber(reserves)}.`
  );
}
