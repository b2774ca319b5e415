// A load that `observe` has fitted: as figures, as a load of the model, and as TypeScript.

import { STREAMS } from '../aws/limits';
import type { ArrivalLoad, LoadModel } from '../model/loads';
import type { ArrivalFigures, DeployedMapping } from '../model/observed';
import { ceil } from '../util/numbers';

/** The kinds of load that `observe` can fit, in CloudWatch's units. A new kind of load need not be among them. */
export type FittedLoad =
  | ArrivalFigures
  | QueueFigures
  | { readonly kind: 'kinesis' | 'dynamodb'; readonly shards: number; readonly durationMillis: number }
  | { readonly kind: 'partitions'; readonly count: number; readonly durationMillis: number }
  | { readonly kind: 'schedule'; readonly everySeconds: number; readonly durationMillis: number }
  | { readonly kind: 'concurrency'; readonly executions: number };

export interface QueueFigures {
  readonly kind: 'queue';
  readonly peakPerMinute: number;
  readonly durationMillis: number;
  /** Set where the mapping has no maximum of its own, and the one that the library would choose is not the advised one. */
  readonly maxConcurrency?: number;
}

export function isArrivalFigures(load: FittedLoad | undefined): load is ArrivalFigures {
  return load?.kind === 'requests' || load?.kind === 'events';
}

/** Converts fitted requests or events to the model's units. */
export function arrivalLoadOf({ kind, peakPerMinute, durationMillis, burst }: ArrivalFigures): ArrivalLoad {
  return { kind, perSecond: peakPerMinute / 60, durationSeconds: durationMillis / 1000, burst: burst || undefined };
}

/**
 * Converts a fitted load to the model's units.
 *
 * @param mapping the deployed mapping that a queue or stream load describes
 */
export function modelOfLoad(load: FittedLoad, mapping?: DeployedMapping): LoadModel {
  if (load.kind === 'concurrency') return load;
  const durationSeconds = load.durationMillis / 1000;
  const { batchSize = STREAMS.defaultBatchSize, parallelizationFactor = 1 } = mapping ?? {};
  switch (load.kind) {
    case 'requests':
    case 'events':
      return arrivalLoadOf(load);
    case 'queue': {
      const maxConcurrency = load.maxConcurrency ?? mapping?.maxConcurrency;
      const limit = { maxConcurrency, maxIsStated: maxConcurrency !== undefined };
      return { kind: load.kind, perSecond: load.peakPerMinute / 60, durationSeconds, batchSize, ...limit };
    }
    case 'kinesis':
    case 'dynamodb':
      return { kind: load.kind, shards: load.shards, durationSeconds, batchSize, parallelizationFactor };
    case 'partitions':
      return { kind: load.kind, count: load.count, durationSeconds };
    case 'schedule':
      return { kind: load.kind, everySeconds: load.everySeconds, durationSeconds };
  }
}

/** The load to state under a `CapacityDefaults`, whose `loadScale` multiplies it back to `load`. */
export function divideByLoadScale(load: FittedLoad, loadScale = 1): FittedLoad {
  if (loadScale === 1) return load;
  if (load.kind === 'concurrency') return { ...load, executions: Math.max(1, Math.floor(load.executions / loadScale)) };
  if (!('peakPerMinute' in load)) return load;
  const peakPerMinute = Number((load.peakPerMinute / loadScale).toPrecision(12));
  return 'burst' in load ? { ...load, peakPerMinute, burst: ceil(load.burst / loadScale) } : { ...load, peakPerMinute };
}

/** The start of the call to each kind's factory on `Load`, up to its props. */
const FACTORY_CALLS = {
  requests: 'requests(',
  events: 'events(',
  schedule: 'schedule(',
  queue: 'queue(queue, ',
  kinesis: 'kinesis(stream, ',
  dynamodb: 'dynamoDb(table, ',
  partitions: 'partitions(',
};

const SECONDS_IN = { days: 86_400, hours: 3600, minutes: 60, seconds: 1 };

/**
 * Writes a fitted load as TypeScript. The code holds no name from the app or the account.
 *
 * If the present load has props that cannot be written out, such as filters or a destination, the code spreads a
 * variable `sourceProps` that the user must define. Code that forgets those props then does not compile.
 */
export function codeOfLoad(load: FittedLoad, mapping?: DeployedMapping): string {
  if (load.kind === 'concurrency') return `Load.concurrency(${load.executions})`;
  const props = [
    mapping && !mapping.props && '...sourceProps',
    'peakPerMinute' in load && `peak: Rate.perMinute(${load.peakPerMinute})`,
    'everySeconds' in load && `every: ${codeOfPeriod(load.everySeconds)}`,
    'shards' in load && mapping?.shards === undefined && `shards: ${load.shards}`,
    'count' in load && `count: ${load.count}`,
    `duration: Duration.millis(${load.durationMillis})`,
    // Requests that state no burst would get the allowance on top of what was observed.
    'burst' in load && (load.burst > 0 || load.kind === 'requests') && `burst: ${load.burst}`,
    load.kind === 'queue' && load.maxConcurrency && `maxConcurrency: ${load.maxConcurrency}`,
    ...Object.entries(mapping?.props ?? {}).map(([name, value]) => `${name}: ${formatPropValue(name, value)}`),
  ];
  return `Load.${FACTORY_CALLS[load.kind]}{ ${props.filter(Boolean).join(', ')} })`;
}

function codeOfPeriod(seconds: number): string {
  const [unit, each] = Object.entries(SECONDS_IN).find(([, length]) => seconds % length === 0) ?? ['seconds', 1];
  return `Duration.${unit}(${seconds / each})`;
}

function formatPropValue(name: string, value: unknown): string {
  if (name === 'startingPosition') return `lambda.StartingPosition.${value}`;
  return /Window$|Age$/.test(name) ? `Duration.seconds(${value})` : String(value);
}
