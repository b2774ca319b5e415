// Validates the figures that a report's arithmetic starts from. Only types are checked, and not ranges, so that the
// report of every earlier release passes.

import { QUOTA_NAMES } from '../aws/quotas';
import type { LoadModel } from '../model/loads';
import { THROUGHPUT_KIND_NAMES } from '../model/throughput';
import { dig } from '../util/json';
import { fields, listOf, optional, type Validator, satisfying, text } from '../util/validators';
import { TIME } from './observation';

const NUMBER = satisfying('a number', (value) => typeof value === 'number');
const TEXT = text('text', () => true);

function numbers(required: readonly string[], optionals: readonly string[] = []): Record<string, Validator> {
  return Object.fromEntries([
    ...required.map((name) => [name, NUMBER] as const),
    ...optionals.map((name) => [name, optional(NUMBER)] as const),
  ]);
}

const ARRIVALS = numbers(['perSecond', 'durationSeconds'], ['burst', 'rampUpSeconds', 'retentionSeconds']);
const STREAM = numbers(
  ['durationSeconds', 'batchSize', 'shards', 'parallelizationFactor'],
  ['perSecond', 'retentionSeconds'],
);

const FIELDS_OF_LOADS: Record<LoadModel['kind'], Record<string, Validator>> = {
  requests: ARRIVALS,
  events: ARRIVALS,
  schedule: numbers(['everySeconds', 'durationSeconds'], ['timeoutSeconds', 'retentionSeconds']),
  queue: numbers(
    ['perSecond', 'durationSeconds', 'batchSize'],
    ['maxConcurrency', 'minimumPollers', 'messageGroups', 'retentionSeconds', 'burst'],
  ),
  kinesis: STREAM,
  dynamodb: STREAM,
  partitions: numbers(['count', 'durationSeconds']),
  concurrency: numbers(['executions']),
};

const LOAD_KIND = fields({ kind: text('a kind of load', (kind) => Object.hasOwn(FIELDS_OF_LOADS, kind)) });

function validateLoad(load: unknown, path: string): string | undefined {
  return LOAD_KIND(load, path) ?? fields(FIELDS_OF_LOADS[(load as LoadModel).kind])(load, path);
}

const ANY_FUNCTION = {
  path: TEXT,
  ...numbers(['provisionedConcurrency'], ['reservedConcurrency', 'memoryMb', 'timeoutSeconds']),
  observed: optional(
    fields({
      at: TIME,
      ...numbers(['days', 'maxConcurrency', 'throttles', 'peakPerMinute'], ['calls']),
      dailyPeaks: listOf(NUMBER),
    }),
  ),
};

const SIZED_FUNCTION = {
  ...ANY_FUNCTION,
  ...numbers(['memoryMb', 'timeoutSeconds']),
  plan: fields(numbers(['peakConcurrency', 'memoryFormulaEnis', 'hyperplaneEnis', 'requiredEnis'])),
  demand: fields({
    ...numbers(['headroom', 'maxThrottleRate', 'coldStartSeconds']),
    loads: listOf(validateLoad),
    provisioned: optional(fields(numbers(['most', 'duringDeployment']))),
    downstreams: listOf(fields(numbers(['connectionsPerExecution']))),
  }),
};

/** Validates a function's fields, and names the function in the message. */
function functionWith(validators: Record<string, Validator>): Validator {
  return (fn, path) => {
    const problem = fields(validators)(fn, path);
    const name = dig(fn, 'path');
    return problem && typeof name === 'string' ? `${problem}, for ${name}` : problem;
  };
}

const THROUGHPUT_LIMIT = fields({ perSecond: NUMBER, setBy: TEXT });

const THROUGHPUT_TARGET = fields({
  kind: text('a kind of downstream', (kind) => THROUGHPUT_KIND_NAMES.some((name) => name === kind)),
  name: TEXT,
  limit: optional(THROUGHPUT_LIMIT),
  senders: listOf(fields({ path: TEXT, perInvocation: NUMBER })),
  grantees: optional(listOf(TEXT)),
  indexes: optional(listOf(fields({ name: TEXT, limit: THROUGHPUT_LIMIT }))),
  workers: optional(listOf(fields({ path: TEXT, loadIndex: NUMBER }))),
});

const REPORT = fields({
  functions: listOf(functionWith(SIZED_FUNCTION)),
  otherFunctions: listOf(functionWith(ANY_FUNCTION)),
  subnets: listOf(fields(numbers(['addressesInUse'], ['prefixLength']))),
  accounts: listOf(fields({ quotas: fields(numbers(QUOTA_NAMES, ['apiRequestsPerSecond'])) })),
  downstreams: listOf(fields(numbers(['maxConnections', 'connectionsInUse']))),
  throughputTargets: optional(listOf(THROUGHPUT_TARGET)),
  notChecked: optional(listOf(fields({ what: TEXT, why: TEXT }))),
  findings: listOf(fields({ paths: listOf(TEXT), message: TEXT, contributors: optional(listOf(TEXT)) })),
});

/** Describes the first field of a parsed report that is missing or has the wrong type. Undefined if the report is valid. */
export function validateReport(report: unknown): string | undefined {
  return REPORT(report, '');
}
