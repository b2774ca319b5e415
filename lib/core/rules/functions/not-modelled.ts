import { KAFKA_QUEUE_EXECUTIONS } from '../../aws/callers';
import type { Mode, SizedFunction } from '../../model/app';
import { formatNumber } from '../../util/format';
import {
  type ChangeData,
  defineSetting,
  error,
  type FixOption,
  forFunctionsWithLoad,
  type Problem,
  type Rule,
  warning,
} from '../engine';

const USE_PLAIN_FUNCTION = 'use a lambda.Function under CapacityChecks';

interface ModeDescription {
  /** Completes a sentence whose subject is the function. */
  readonly predicate: string;
  /** Why the library's arithmetic does not hold for the function. */
  readonly reason: string;
  fixes(path: string): FixOption[];
}

const MODES: Record<Mode['kind'], ModeDescription> = {
  edge: {
    predicate: 'runs at the edge',
    reason:
      "Lambda@Edge runs copies in its viewers' regions, under those regions' quotas, and sends their metrics there, " +
      'where no alarm of this stack sees them',
    fixes: () => [
      `${USE_PLAIN_FUNCTION} and alarm on the distribution's LambdaExecutionError and LambdaLimitExceededErrors`,
    ],
  },
  'managed-instances': {
    predicate: 'runs on Managed Instances',
    reason:
      "one environment there runs many calls at once, and its capacity provider scales it, in the provider's own subnets",
    fixes: (path) => [
      `${USE_PLAIN_FUNCTION} and size the capacity provider`,
      stopReservingAndAcknowledge({ targets: [path], value: false }),
    ],
  },
  'tenant-isolation': {
    predicate: 'isolates its tenants',
    reason:
      'an environment serves only one tenant, so environments, cold starts and connections follow the number of ' +
      'tenants as well as the rate',
    fixes: () => [
      USE_PLAIN_FUNCTION,
      'allow for the tenants in headroom and connectionsPerExecution, and acknowledge this finding',
    ],
  },
  durable: {
    predicate: 'is durable',
    reason: 'one execution is invoked again after each wait or retry, and holds no concurrency while it waits',
    fixes: () => [
      USE_PLAIN_FUNCTION,
      'state the rate and duration of invocations, replays included, and acknowledge this finding',
    ],
  },
  'kafka-queue': {
    predicate: 'reads Kafka in Queue mode',
    reason:
      `the mapping runs up to ${KAFKA_QUEUE_EXECUTIONS.onDemand} executions on demand, or ` +
      `${KAFKA_QUEUE_EXECUTIONS.perPoller} for each provisioned poller, whatever the number of partitions`,
    fixes: () => [USE_PLAIN_FUNCTION, 'state that many executions with Load.concurrency and acknowledge this finding'],
  },
};

export const notModelled: Rule = {
  meta: {
    id: 'not-modelled',
    summary: 'The arithmetic does not describe this kind of function, or AWS refuses what the library adds to it.',
    category: 'functions',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forFunctionsWithLoad((fn) => (fn.modes ?? []).map((mode) => reportMode(fn, mode))),
  checkApp: ({ model: { webFunctions } }) => (webFunctions ? [reportWebFunctions(webFunctions)] : []),
};

function reportWebFunctions(paths: readonly string[]): Problem {
  const subject =
    paths.length > 1 ? `${formatNumber(paths.length)} Web Functions are` : `The Web Function ${paths[0]} is`;
  return warning({
    functions: paths.map((path) => ({ path })),
    headline: `${subject} not checked: such a function serves many requests in one environment, and no rule describes that`,
    contributors: paths.length > 1 ? paths : [],
    fixes: () => ["check its limits and its downstreams' by hand, then acknowledge this finding"],
  });
}

function reportMode(fn: SizedFunction, { kind, refused }: Mode): Problem {
  const { predicate, reason, fixes } = MODES[kind];
  const { path } = fn;
  if (refused === 'dead-letter queue') {
    return error({
      functions: [fn],
      headline: `${path} ${predicate} and has a dead-letter queue, which Lambda@Edge does not support`,
      fixes: () => [USE_PLAIN_FUNCTION, disableDeadLetterQueue({ targets: [path], value: false })],
    });
  }
  if (refused === 'mapping') {
    return error({
      functions: [fn],
      headline: `${path} ${predicate}, so a mapping must name an alias or a version, but its load maps to the bare function`,
      fixes: () => ['add the event source to an alias and state the load with Load.concurrency'],
    });
  }
  return warning({
    functions: [fn],
    headline: `${path} ${predicate}, so its plan and alarms do not describe it: ${reason}`,
    fixes: () => fixes(path),
  });
}

const stopReservingAndAcknowledge = defineSetting<ChangeData & { value: false }>({
  name: 'reserveConcurrency',
  asProps: () => 'set reserveConcurrency: false and acknowledge this finding',
});

const disableDeadLetterQueue = defineSetting<ChangeData & { value: false }>({
  name: 'deadLetterQueueEnabled',
  asProps: () => 'set deadLetterQueueEnabled: false and pass no deadLetterQueue',
});
