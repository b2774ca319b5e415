// The settings of streams and their event source mappings that fixes change. The targets are the streams' names.

import type { FunctionModel } from '../../../model/app';
import type { AppIndex } from '../../../sizing/app-index';
import { isSized } from '../../../sizing/function-types';
import { isStream } from '../../../sizing/load-kinds';
import { replan } from '../../../sizing/what-if';
import { formatCount, formatNumber } from '../../../util/format';
import { ceil } from '../../../util/numbers';
import { type ChangeData, defineSetting } from '../../engine';
import { findReaders } from '../source-readers';

type ShardsChange = ChangeData & { value: number; currentShards: number };

/** Sets the number of shards of the target stream, which changes the executions of every function that reads it. */
export const setShards = defineSetting<ShardsChange>({
  name: 'shards',
  roomOf: ({ value }) => value,
  asProps: ({ value }) => `use ${formatCount(value, 'shard')}`,
  asFlags: ({ value }) => `set --shards to ${formatNumber(value)}`,
  asNoun: ({ value }) => `a stream of ${formatCount(value, 'shard')}`,
  affectedFunctions: findReaders,
  apply: withShards,
});

function withShards(fn: FunctionModel, { targets, value, currentShards }: ShardsChange, app: AppIndex): FunctionModel {
  const sources = (fn.sources ?? []).map((source) =>
    targets.includes(source.name) && source.maxConcurrency
      ? { ...source, maxConcurrency: ceil((Number(source.maxConcurrency) * value) / currentShards) }
      : source,
  );
  if (!isSized(fn)) return { ...fn, sources };
  const loads = fn.demand.loads.map((load, index) => {
    const readsTarget = sources.some((source) => source.load === index && targets.includes(source.name));
    return readsTarget && isStream(load) ? { ...load, shards: Math.max(load.shards, value) } : load;
  });
  return replan(app, { ...fn, sources }, { loads });
}

/** Gives the mapping through which a function reads the target stream a destination for failed batches. */
export const addFailureDestination = defineSetting<ChangeData & { value: true; functionPath: string }>({
  name: 'onFailure',
  asProps: () => 'set onFailure: new S3OnFailureDestination(bucket) and retryAttempts on the event source',
  asTemplate: () => 'set DestinationConfig.OnFailure to a bucket, and MaximumRetryAttempts, on the mapping',
});

/** Limits how often the mapping through which a function reads the target stream retries a failed batch. */
export const limitRetries = defineSetting<ChangeData & { value: number; functionPath: string }>({
  name: 'retryAttempts',
  asProps: ({ value }) => `set retryAttempts: ${value}, or a maxRecordAge, on the event source`,
  asTemplate: ({ value }) => `set MaximumRetryAttempts to ${value}, or a MaximumRecordAgeInSeconds, on the mapping`,
});

/** Moves a number of the target Kinesis stream's readers to enhanced fan-out. */
export const useEnhancedFanOut = defineSetting<ChangeData & { value: number }>({
  name: 'enhancedFanOut',
  asProps: ({ value }) =>
    `give ${formatNumber(value)} of the functions enhanced fan-out, with a StreamConsumer and a KinesisConsumerEventSource`,
  asTemplate: ({ value }) =>
    `give ${formatNumber(value)} of the functions enhanced fan-out, with an AWS::Kinesis::StreamConsumer as the mapping's EventSourceArn`,
});

/** Leaves the target stream a number of readers. */
export const limitReaders = defineSetting<ChangeData & { value: number }>({
  name: 'streamReaders',
  asProps: ({ value }) =>
    `keep ${formatCount(value, 'reader')} and pass the records on to the others through a topic or an event bus`,
});
