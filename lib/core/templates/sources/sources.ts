import { FIFO, highThroughputIn, SQS, SQS_PROVISIONED_POLLERS, STREAMS } from '../../aws/limits';
import type { LoadModel, QueueLoad, StreamLoad } from '../../model/loads';
import { SOURCE_DEAD_LETTER_QUEUE_ID, type SourceModel } from '../../model/sources';
import { isQueue, isStream } from '../../sizing/load-kinds';
import { failureDestinationOf, isFifo } from '../functions/destinations';
import type { Functions } from '../functions/functions';
import type { Address } from '../input';
import { describeAsWritten } from '../values/strings';
import type { TemplateResource, Templates } from '../values/templates';
import { readDelivery } from './delivery';
import { chooseReceiveCount } from './redrive';
import { SourceFinder } from './source-finder';
import { findSourceKind, type SourceKind } from './source-kinds';

/** An ARN that is put together at deployment, up to the name of its resource. */
const ARN_PREFIX_WITH_PLACEHOLDERS = /^arn:(?=.*<\w+>)([^:]*:){4}/;

/** Reads event source mappings, and the queues and streams that they poll. */
export class SourceReader {
  readonly finder: SourceFinder;

  constructor(
    private readonly templates: Templates,
    private readonly functions: Functions,
  ) {
    this.finder = new SourceFinder(templates);
  }

  /** @param mappingsOfLoads for each of the function's loads, the mapping that the load created, if any */
  sourcesOf(fn: TemplateResource, mappingsOfLoads: readonly (Address | undefined)[] = []): SourceModel[] {
    const created = mappingsOfLoads.map((address) => this.templates.find(address));
    return this.functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping').flatMap((mapping) => {
      const source = this.sourceOf(mapping);
      return source ? { ...source, load: created.includes(mapping) ? created.indexOf(mapping) : undefined } : [];
    });
  }

  kindOf(mapping: TemplateResource): SourceKind {
    const source = this.finder.find(mapping.property('EventSourceArn'), mapping.template);
    return findSourceKind((name) => mapping.property(name).isPresent, source?.kind.source?.service);
  }

  /** Undefined for a kind of source that no rule is about. */
  sourceOf(mapping: TemplateResource): SourceModel | undefined {
    const kind = this.kindOf(mapping).modelledAs;
    const arn = mapping.property('EventSourceArn');
    if (!kind || arn.isAbsent) return undefined;
    const source = this.resourceAt(mapping, 'EventSourceArn');
    const common = {
      kind,
      name: source?.path ?? describeAsWritten(arn).replace(ARN_PREFIX_WITH_PLACEHOLDERS, ''),
      enabled: mapping.property('Enabled').options.every(({ boolean }) => boolean !== false),
      hasFilter: hasFilter(mapping) || undefined,
      batchingWindowSeconds: mapping.property('MaximumBatchingWindowInSeconds').number ?? 0,
      isQualified: this.functions.targetAt(mapping, 'FunctionName')?.isQualified || undefined,
      delivery: readDelivery(mapping, kind === 'queue' ? source : undefined),
    };
    if (kind === 'stream') {
      const destination = failureDestinationOf(mapping);
      const fifoDestination = isFifo(destination) ? destination.label : undefined;
      const shards = source?.property('ShardCount').number;
      const factor = mapping.property('ParallelizationFactor').numberOr(1);
      const maxConcurrency = shards && factor && shards * factor;
      const deadLetters = destination.isPresent && !fifoDestination ? 'kept' : 'dropped';
      return { ...common, maxConcurrency, deadLetters, fifoDestination };
    }

    const polled = { ...common, ...readPollers(mapping), isFifo: this.isFifo(mapping) || undefined };
    if (!source) return { ...polled, deadLetters: 'unknown' };
    return {
      ...polled,
      visibilitySeconds: source.property('VisibilityTimeout').numberOr(SQS.defaultVisibilitySeconds),
      deadLetters: source.property('RedrivePolicy').isPresent ? 'kept' : 'dropped',
      ownMaxReceiveCount: this.readOwnMaxReceiveCount(source),
      shortRetention: polled.isFifo ? undefined : this.findShortRetention(source),
    };
  }

  /** A load, updated with the settings that its mapping and its source have in the template. */
  loadAsDeployed(load: LoadModel, mapping: TemplateResource): LoadModel {
    if (isQueue(load)) return this.queueLoadAsDeployed(load, mapping);
    return isStream(load) ? this.streamLoadAsDeployed(load, mapping) : load;
  }

  /** The queue, stream or table whose ARN a property holds, if the app defines it. */
  resourceAt(resource: TemplateResource, ...path: string[]): TemplateResource | undefined {
    const arn = resource.property(...path);
    const source = this.finder.find(arn, resource.template);
    // A stream whose name is only spelt out keeps its ARN as its name in findings.
    return source?.kind.modelledAs === 'queue' || arn.resource ? source?.resource : undefined;
  }

  private queueLoadAsDeployed(load: QueueLoad, mapping: TemplateResource): QueueLoad {
    const queue = this.resourceAt(mapping, 'EventSourceArn');
    const { maxConcurrency: inTemplate } = readPollers(mapping);
    const maxConcurrency = inTemplate === 'unknown' ? load.maxConcurrency : inTemplate;
    const retention = queue?.property('MessageRetentionPeriod');
    // A burst is only certain to expire in a queue whose retention is not known if it outlasts the longest retention.
    const unknownRetention = load.burst && !retention?.isAbsent ? SQS.longestRetentionSeconds : undefined;
    return {
      ...load,
      batchSize: mapping.property('BatchSize').number ?? load.batchSize,
      maxConcurrency,
      maxIsStated: load.maxIsStated || maxConcurrency !== load.maxConcurrency,
      retentionSeconds: retention?.number ?? unknownRetention,
      fifo: this.isFifo(mapping) ? readFifoLimit(queue, mapping.template.stack.env?.region) : undefined,
    };
  }

  private streamLoadAsDeployed(load: StreamLoad, mapping: TemplateResource): StreamLoad {
    const stream = this.resourceAt(mapping, 'EventSourceArn');
    const retentionHours = stream?.property('RetentionPeriodHours').number;
    const retentionSeconds = retentionHours ? retentionHours * 3600 : STREAMS.defaultRetentionSeconds;
    const maxAgeSeconds = mapping.property('MaximumRecordAgeInSeconds').number ?? -1;
    return {
      ...load,
      batchSize: mapping.property('BatchSize').number ?? load.batchSize,
      shards: Math.max(stream?.property('ShardCount').number ?? load.shards, load.statedShards ?? 1),
      parallelizationFactor: mapping.property('ParallelizationFactor').number ?? load.parallelizationFactor,
      retentionSeconds: maxAgeSeconds > 0 ? Math.min(retentionSeconds, maxAgeSeconds) : retentionSeconds,
    };
  }

  private isFifo(mapping: TemplateResource): boolean {
    const queue = this.resourceAt(mapping, 'EventSourceArn');
    return queue
      ? queue.property('FifoQueue').boolean === true
      : mapping.property('EventSourceArn').text.endsWith('.fifo');
  }

  private readOwnMaxReceiveCount(queue: TemplateResource): number | undefined {
    const receives = queue.property('RedrivePolicy', 'maxReceiveCount').number;
    const deadLetterQueue = this.resourceAt(queue, 'RedrivePolicy', 'deadLetterTargetArn');
    const isLibraryQueue = deadLetterQueue?.path === `${queue.path}/${SOURCE_DEAD_LETTER_QUEUE_ID}`;
    if (receives === undefined || (isLibraryQueue && receives === SQS.advisedReceiveCount)) return undefined;
    const visibilitySeconds = queue.property('VisibilityTimeout').numberOr(SQS.defaultVisibilitySeconds);
    const retentionSeconds = queue.property('MessageRetentionPeriod').numberOr(SQS.defaultRetentionSeconds);
    if (visibilitySeconds === undefined || retentionSeconds === undefined) return undefined;
    const isFilledIn = receives === chooseReceiveCount({ visibilitySeconds, retentionSeconds }, true);
    if (isLibraryQueue && isFilledIn) return undefined;
    return receives * visibilitySeconds < retentionSeconds ? receives : undefined;
  }

  /** Set if the dead-letter queue of `queue` keeps messages for less time than `queue` does. */
  private findShortRetention(queue: TemplateResource): SourceModel['shortRetention'] {
    const deadLetterQueue = this.resourceAt(queue, 'RedrivePolicy', 'deadLetterTargetArn');
    if (!deadLetterQueue) return undefined;
    const [seconds, sourceSeconds] = [deadLetterQueue, queue].map((each) =>
      each.property('MessageRetentionPeriod').numberOr(SQS.defaultRetentionSeconds),
    );
    if (seconds === undefined || sourceSeconds === undefined || seconds >= sourceSeconds) return undefined;
    return { name: deadLetterQueue.path, seconds, sourceSeconds };
  }
}

/** Whether a mapping has filter criteria, or may have. */
export function hasFilter(mapping: TemplateResource): boolean {
  return mapping.property('FilterCriteria', 'Filters').asList().length > 0;
}

function readPollers(mapping: TemplateResource): Pick<SourceModel, 'maxConcurrency' | 'provisionedPollers'> {
  const provisioned = mapping.property('ProvisionedPollerConfig');
  if (provisioned.isPresent) {
    const { defaultMaximum, executionsEach } = SQS_PROVISIONED_POLLERS;
    const pollers = provisioned.at('MaximumPollers').numberOr(defaultMaximum);
    return { maxConcurrency: pollers === undefined ? 'unknown' : pollers * executionsEach, provisionedPollers: true };
  }
  const maximum = mapping.property('ScalingConfig', 'MaximumConcurrency');
  return { maxConcurrency: maximum.isAbsent ? undefined : (maximum.number ?? 'unknown') };
}

/** A FIFO queue that is imported, or whose mode is not known at synth, is assumed to be in high-throughput mode. */
export function readFifoLimit(
  queue: TemplateResource | undefined,
  region: string | undefined,
): NonNullable<QueueLoad['fifo']> {
  const isAtDefault = (name: string, byDefault: string): boolean =>
    queue?.property(name).stringOr(byDefault) === byDefault;
  const isHighThroughput =
    !isAtDefault('FifoThroughputLimit', 'perQueue') && !isAtDefault('DeduplicationScope', 'queue');
  return { callsPerSecond: isHighThroughput ? highThroughputIn(region) : FIFO.callsPerSecond, isHighThroughput };
}
