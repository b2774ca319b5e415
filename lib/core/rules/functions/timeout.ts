import { MAX_MANAGED_INSTANCES_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS } from '../../aws/limits';
import type { SizedFunction } from '../../model/app';
import { longestDurationSeconds } from '../../sizing/concurrency';
import { isSchedule, isSynchronous } from '../../sizing/load-kinds';
import { advisedVisibilitySeconds } from '../../sizing/load-kinds/queue';
import { formatDuration, formatList } from '../../util/format';
import {
  type Change,
  type ChangeData,
  defineSetting,
  error,
  forFunctionsWithLoad,
  type Rule,
  setTimeoutSeconds,
} from '../engine';

/** The stated duration is a mean, so the advised timeout is a multiple that leaves room for slower calls. */
const DURATIONS_PER_TIMEOUT = 3;

const LONGEST_TIMEOUTS =
  `A timeout is at most ${formatDuration(MAX_TIMEOUT_SECONDS)}, or ${MAX_MANAGED_INSTANCES_TIMEOUT_SECONDS / 60} minutes ` +
  'for events and mappings on Managed Instances.';

export const timeout: Rule = {
  meta: {
    id: 'timeout',
    summary: "The mean invocation does not end before the function's timeout.",
    category: 'functions',
    needsLoad: true,
    severities: ['error'],
  },
  checkFunction: forFunctionsWithLoad((fn) => {
    const durationSeconds = longestDurationSeconds(fn.demand.loads);
    if (durationSeconds < fn.timeoutSeconds) return [];
    const advisedSeconds = adviseTimeoutSeconds(fn, durationSeconds);
    const fitsATimeout = advisedSeconds > durationSeconds;
    return [
      error({
        functions: [fn],
        headline:
          `An invocation of ${fn.path} takes ${formatDuration(durationSeconds)} on average, but its timeout is ` +
          formatDuration(fn.timeoutSeconds),
        fixes: () => [
          fitsATimeout && raiseTimeout(fn, durationSeconds, advisedSeconds),
          shortenDuration({ targets: [fn.path], value: fn.timeoutSeconds, bySplitting: !fitsATimeout }),
        ],
        note: !fitsATimeout && LONGEST_TIMEOUTS,
      }),
    ];
  }),
};

/** The advised timeout stays within a schedule's period if the mean duration allows, so that runs cannot overlap. */
function adviseTimeoutSeconds(fn: SizedFunction, durationSeconds: number): number {
  const periods = fn.demand.loads.filter(isSchedule).map((load) => Math.floor(load.everySeconds));
  const mayRunLonger =
    fn.modes?.some(({ kind }) => kind === 'managed-instances') && !fn.demand.loads.some(isSynchronous);
  return Math.min(
    mayRunLonger ? MAX_MANAGED_INSTANCES_TIMEOUT_SECONDS : MAX_TIMEOUT_SECONDS,
    Math.ceil(durationSeconds * DURATIONS_PER_TIMEOUT),
    ...periods.filter((seconds) => seconds > durationSeconds),
  );
}

/**
 * Lambda refuses a timeout above the visibility timeout of a function's queue. The new timeout stays within the
 * visibility timeouts if the mean duration allows, and otherwise the fix raises them too.
 */
function raiseTimeout(fn: SizedFunction, durationSeconds: number, advisedSeconds: number): Change[] {
  const shortQueues = fn.sources.filter(({ visibilitySeconds = Infinity }) => visibilitySeconds < advisedSeconds);
  const allowedSeconds = Math.min(advisedSeconds, ...shortQueues.flatMap((queue) => queue.visibilitySeconds ?? []));
  if (allowedSeconds > durationSeconds) return [setTimeoutSeconds({ targets: [fn.path], value: allowedSeconds })];

  const windowSeconds = Math.max(...shortQueues.map((queue) => queue.batchingWindowSeconds));
  return [
    setTimeoutSeconds({ targets: [fn.path], value: advisedSeconds }),
    raiseVisibilityTimeout({
      targets: shortQueues.map(({ name }) => name),
      value: advisedVisibilitySeconds(advisedSeconds, windowSeconds),
      functionPath: fn.path,
    }),
  ];
}

/** Raises the visibility timeout of queues, in seconds, along with the timeout of the function that reads them. */
const raiseVisibilityTimeout = defineSetting<ChangeData & { value: number; functionPath: string }>({
  name: 'visibilityTimeout',
  conjunction: 'with',
  asProps: ({ value, targets }) => `visibilityTimeout: Duration.seconds(${value}) on ${formatList(targets)}`,
  asFlags: () => false,
  affectedFunctions: ({ functionPath }, app) => [app.functionAt(functionPath)],
  apply: (fn, { value, targets }) => ({
    ...fn,
    sources: fn.sources?.map((each) => (targets.includes(each.name) ? { ...each, visibilitySeconds: value } : each)),
  }),
});

/** Asks for a mean duration under the value, in seconds. */
export const shortenDuration = defineSetting<ChangeData & { value: number; bySplitting: boolean }>({
  name: 'duration',
  asProps: ({ value, bySplitting }) =>
    `${bySplitting ? 'split the work to ' : ''}bring the duration under ${formatDuration(value)}`,
});
