// The flags of `plan`: their parsers and their help.

import { type Command, Option } from 'commander';
import { SCALE } from '../../../core/advice/growth';
import { MAX_TIMEOUT_SECONDS, SQS_POLLERS, STREAMS } from '../../../core/aws/limits';
import { QUOTA_NAMES, type QuotaName, QUOTAS } from '../../../core/aws/quotas';
import type { LoadModel } from '../../../core/model/loads';
import { EniModel } from '../../../core/model/plan';
import { PERIOD_SECONDS } from '../../../core/sizing/load-kinds/schedule';
import { HEADROOM, THROTTLE_RATE } from '../../../core/sizing/margins';
import { flagOf } from '../../../core/util/format';
import { NOT_NEGATIVE, POSITIVE, wholeNumber } from '../../../core/util/ranges';
import { durationParser, numberParser, parseMemoryMb, type Parser, rateParser, refuse, shareParser } from '../units';
import { type LoadFlag, PLAN_KINDS } from './load-kinds';

type FlagDefinition = readonly [placeholder: string, parse: Parser, description: string];

const LOAD = {
  rate: ['rate', rateParser(POSITIVE), 'the peak: 278/s, 1,000,000/hour, 20k/min'],
  every: ['time', durationParser(PERIOD_SECONDS), "a schedule's period: 5min, 1day"],
  duration: ['time', durationParser(POSITIVE), 'the mean time of one invocation: 500ms, 0.5s'],
  burst: [
    'n',
    numberParser(wholeNumber(0)),
    'calls or messages that arrive together (default: an allowance for requests)',
  ],
  rampUp: ['time', durationParser(NOT_NEGATIVE), 'time from idle to the peak (default: at once)'],
  batchSize: ['n', numberParser(wholeNumber(1, STREAMS.maxBatchSize)), 'default: 10 for a queue, 100 for a stream'],
  maxConcurrency: [
    'n',
    numberParser(wholeNumber(SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax)),
    "a queue mapping's limit (default: sized)",
  ],
  messageGroups: ['n', numberParser(wholeNumber(1)), "a FIFO queue's groups with messages at the peak"],
  shards: ['n', numberParser(wholeNumber(1)), "a stream's shards"],
  parallelizationFactor: [
    'n',
    numberParser(wholeNumber(1, STREAMS.maxParallelizationFactor)),
    'executions for each shard (default: 1)',
  ],
  partitions: ['n', numberParser(wholeNumber(1)), 'for --kind partitions'],
  peakConcurrency: ['n', numberParser(POSITIVE), 'for --kind concurrency'],
} as const satisfies Record<LoadFlag, FlagDefinition>;

const FUNCTION = {
  memory: ['size', parseMemoryMb, 'memorySize: 1024, 1GB (default: 128)'],
  timeout: ['time', durationParser(wholeNumber(1, MAX_TIMEOUT_SECONDS)), 'default: 15min, the longest'],
  coldStart: ['time', durationParser(NOT_NEGATIVE), 'time that a new environment adds (default: none)'],
  headroom: ['share', shareParser(HEADROOM), 'load above the peak to size for (default: 10%)'],
  maxThrottleRate: ['share', shareParser(THROTTLE_RATE), 'calls that may be throttled (default: 0.1%)'],
  reserved: ['n', numberParser(wholeNumber(0)), 'reservedConcurrentExecutions (default: sized)'],
} as const satisfies Record<string, FlagDefinition>;

const NETWORK = {
  addressesInUse: ['n', numberParser(wholeNumber(0)), 'held by other things in each subnet (default: 0)'],
} as const satisfies Record<string, FlagDefinition>;

const DATABASE = {
  maxConnections: ['n', numberParser(wholeNumber(1)), "the database's connection limit"],
  connectionsPerExecution: ['n', numberParser(POSITIVE), 'default: 1'],
  connectionsInUse: ['n', numberParser(wholeNumber(0)), 'held by other clients (default: 0)'],
} as const satisfies Record<string, FlagDefinition>;

const RATE_LIMIT = {
  maxRate: ['rate', rateParser(POSITIVE), 'the most calls that a service behind the function takes: 100/s'],
  callsPerInvocation: ['n', numberParser(POSITIVE), 'default: 1'],
} as const satisfies Record<string, FlagDefinition>;

const SIMULATION = {
  overload: ['n', numberParser(POSITIVE), 'the multiple of the peak to try (default: 2 or more)'],
  hold: ['time', durationParser(wholeNumber(1, 30 * 86_400)), 'how long the load lasts (default: 10min)'],
} as const satisfies Record<string, FlagDefinition>;

type NumberFlag = keyof (typeof LOAD &
  typeof FUNCTION &
  typeof NETWORK &
  typeof DATABASE &
  typeof RATE_LIMIT &
  typeof SIMULATION);

export const LOAD_FLAGS = Object.keys(LOAD) as LoadFlag[];

/** The parsed flags. Rates are a second, times are in seconds, and memory is in MB. */
export type PlanFlags = { readonly [flag in NumberFlag | ReturnType<typeof quotaFlag>]?: number } & {
  readonly kind?: LoadModel['kind'];
  readonly subnet?: string[];
  readonly eniModel?: EniModel;
  readonly reserve: boolean;
  readonly scale?: number;
  readonly json?: boolean;
};

/** The flag of a quota. `--concurrency` could be taken for a load, so that quota is `--account-concurrency`. */
export function quotaFlag(name: QuotaName): Exclude<QuotaName, 'concurrency'> | 'accountConcurrency' {
  return name === 'concurrency' ? 'accountConcurrency' : name;
}

export function addPlanFlags(command: Command): Command {
  const addNumberFlags = (definitions: Record<string, FlagDefinition>): void => {
    for (const [flag, [placeholder, parse, description]] of Object.entries(definitions)) {
      command.option(`${flagOf(flag)} <${placeholder}>`, description, refuseRepeats(parse));
    }
  };
  const addChoiceFlag = (flag: string, names: string[]): void => {
    const parse = (text: string): string =>
      names.find((name) => name === text.trim().toLowerCase()) ?? refuse(`Expected one of ${names.join(', ')}.`);
    command.option(`${flagOf(flag)} <name>`, `${names.join(', ')} (default: ${names[0]})`, refuseRepeats(parse));
  };

  command.optionsGroup('A whole app:');
  addNumberFlags({ scale: ['n', numberParser(SCALE), 'the multiple of every load: 10'] });
  command.optionsGroup('Load:');
  addChoiceFlag('kind', Object.keys(PLAN_KINDS));
  addNumberFlags(LOAD);
  command.optionsGroup('Function:');
  addNumberFlags(FUNCTION);
  command.addOption(new Option('--no-reserve', 'reserveConcurrency: false').conflicts('reserved'));
  command.optionsGroup('Network:');
  command.option(
    '--subnet <cidrs>',
    'repeated or comma-separated (default: no VPC)',
    (text, earlier: string[] = []) => [...earlier, ...text.split(',')],
  );
  addNumberFlags(NETWORK);
  addChoiceFlag('eniModel', Object.values(EniModel));
  command.optionsGroup('Database:');
  addNumberFlags(DATABASE);
  command.optionsGroup('Rate limit:');
  addNumberFlags(RATE_LIMIT);
  command.optionsGroup('Quotas:');
  // The function that the flags describe has no API.
  for (const name of QUOTA_NAMES.filter((each) => each !== 'apiRequestsPerSecond')) {
    addNumberFlags({
      [quotaFlag(name)]: ['n', numberParser(wholeNumber(QUOTAS[name].lowest)), `default: ${QUOTAS[name].default}`],
    });
  }
  command.optionsGroup('Simulation and output:');
  addNumberFlags(SIMULATION);
  return command.option('--json', 'print { plan, findings }, or with --scale { needs, notChecked }');
}

/** Makes a parser refuse a repeated flag, of which Commander would silently take the last. */
function refuseRepeats<T>(parse: (text: string) => T): (text: string, earlier: T | undefined) => T {
  return (text, earlier) => (earlier === undefined ? parse(text) : refuse('The flag is given twice.'));
}
