// Functions send more messages to a queue than the queue's workers take.

import { SQS_PROVISIONED_POLLERS } from '../../../aws/limits';
import { describeIntake, formatExcess } from '../../../limits/throughput-messages';
import type { SizedFunction } from '../../../model/app';
import type { QueueLoad } from '../../../model/loads';
import type { AppIndex } from '../../../sizing/app-index';
import { keepsUp, leastReservation, wantedReservation } from '../../../sizing/concurrency';
import { isSized } from '../../../sizing/function-types';
import { busyExecutions } from '../../../sizing/load-kinds';
import { pollerLimit, throughputOfFifo } from '../../../sizing/load-kinds/queue';
import { exceeds, type ThroughputUse, toSender } from '../../../sizing/throughput/use';
import { type QueueWorker, toWorker } from '../../../sizing/throughput/workers';
import { formatCount, formatRate } from '../../../util/format';
import { ceil, sum } from '../../../util/numbers';
import {
  type Change,
  findLargest,
  type FixOption,
  formatFirstNames,
  type Problem,
  reserve,
  warning,
} from '../../engine';
import { applyFix } from '../../engine/apply-fix';
import { raiseMessageGroups, setMaxConcurrency, setMaximumPollers } from '../../sources/fixes/load-settings';
import { describeSenders, lowerLargestPeak } from './senders';
import { raiseWorkerPeak } from './settings';

const SECONDS_PER_HOUR = 3600;

export function checkWorkers(use: ThroughputUse, app: AppIndex): Problem[] {
  const { target, senders, workers, perSecond } = use;
  const takenPerSecond = sum(workers, (worker) => worker.perSecond);
  if (workers.length === 0 || !exceeds(perSecond, takenPerSecond)) return [];

  const { sent, limit } = formatExcess(target, perSecond, takenPerSecond);
  const growthPerSecond = perSecond - takenPerSecond;
  const paths = workers.map(({ fn }) => fn.path);
  const problem = warning({
    functions: [...new Set([...senders, ...workers].map(({ fn }) => fn))],
    headline:
      `${describeIntake(target, sent)}, but ${formatFirstNames(paths)} can take only ${limit} as ` +
      (workers.length > 1 ? 'they are sized' : `it is sized (for a peak of ${formatRate(workers[0].load.perSecond)})`),
    details: [
      `The backlog grows by ${formatRate(growthPerSecond)}, which is ` +
        `${formatCount(ceil(growthPerSecond * SECONDS_PER_HOUR), 'message')} for each hour of the peak.`,
    ],
    contributors: describeSenders(target, senders),
    fixes: () => [resizeLargestWorker(use, takenPerSecond, app), lowerLargestPeak(use, takenPerSecond, app)],
  });
  return [problem];
}

/** Sizes the worker that takes the most for all that the other workers leave. If no mapping takes so much, gives advice. */
function resizeLargestWorker(use: ThroughputUse, takenPerSecond: number, app: AppIndex): FixOption {
  const worker = findLargest(use.workers, ({ perSecond }) => perSecond);
  const neededPerSecond = use.perSecond - (takenPerSecond - worker.perSecond);
  const changes = resizeWorker(worker, neededPerSecond, use.target.name, app);
  const resized = applyTo(worker.fn, changes, app);

  // A worker that also sends to its own queue sends more once it is sized for more.
  const own = use.senders.find(({ fn }) => fn === worker.fn);
  const addedPerSecond = own ? toSender(resized, own.perInvocation).perSecond - own.perSecond : 0;
  const resizedPerSecond = toWorker(resized, worker.loadIndex)?.perSecond ?? 0;
  if (!exceeds(neededPerSecond + addedPerSecond, resizedPerSecond)) return changes;
  if (own) return `have ${worker.fn.path} send fewer messages to its own queue`;
  return exceeds(neededPerSecond, throughputOfFifo(worker.load))
    ? `lift the queue's FIFO quota first and then size ${worker.fn.path} for ${formatRate(neededPerSecond)}`
    : 'add workers or give them larger batches';
}

/** A higher peak, and a higher value for each setting that the user stated and that the new peak outgrows. */
function resizeWorker(worker: QueueWorker, perSecond: number, queueName: string, app: AppIndex): Change[] {
  const { fn, load, loadIndex } = worker;
  const changes = exceeds(perSecond, load.perSecond) ? [raiseWorkerPeak(fn, loadIndex, perSecond)] : [];
  const raised = applyTo(fn, changes, app).demand.loads[loadIndex] as QueueLoad;
  const onLoad = { targets: [queueName], functionPath: fn.path, loadIndex, adoptedMapping: load.adoptedMapping };

  const groups = ceil(busyExecutions(raised));
  if (groups > (load.messageGroups ?? Infinity)) changes.push(raiseMessageGroups({ ...onLoad, value: groups }));
  const unlimited = { ...raised, messageGroups: undefined };
  if (load.maxIsStated && !keepsUp(unlimited)) {
    const executions = pollerLimit({ ...unlimited, maxIsStated: false }, fn.demand.headroom);
    changes.push(
      load.minimumPollers === undefined
        ? setMaxConcurrency({ ...onLoad, value: executions })
        : setMaximumPollers({ ...onLoad, value: executions / SQS_PROVISIONED_POLLERS.executionsEach }),
    );
  }

  const { demand, reservedConcurrency = 0 } = applyTo(fn, changes, app);
  if (demand.reservation === 'stated' && reservedConcurrency < leastReservation(demand.loads)) {
    changes.push({ ...reserve(fn, wantedReservation(demand)), namesTargets: true });
  }
  return changes;
}

function applyTo(fn: SizedFunction, changes: readonly Change[], app: AppIndex): SizedFunction {
  return applyFix({ changes }, app).find(isSized) ?? fn;
}
