import {
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  type aws_sqs as sqs,
  Token,
} from 'aws-cdk-lib';
import { SQS, SQS_POLLERS, SQS_PROVISIONED_POLLERS, STREAMS } from '../../core/aws/limits';
import type { QueueLoad } from '../../core/model/loads';
import { PropValidator } from '../tree/prop-validator';
import { declaredProperty, referencedResource } from '../tree/resources';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { prepareSourceQueue } from '../wiring/dead-letters/source-queue';
import { type ExistingMapping, LONGEST_BATCHING_WINDOW_SECONDS } from './existing-mapping';
import { addMapping, type LoadPart, type MappingContext, validatePeakRate } from './load-part';
import type { QueueLoadProps } from './props';

export function createQueuePart(queue: sqs.IQueue, props: QueueLoadProps): LoadPart {
  const label = `Load.queue(${queue.node.path})`;
  const validator = new PropValidator(label);
  const windowSeconds = validator.optionalSeconds('maxBatchingWindow', props.maxBatchingWindow);
  if (props.messageGroups !== undefined && isKnownStandardQueue(queue)) {
    validator.reject(
      'messageGroups',
      'is for FIFO queues, but this is a standard queue, whose groups do not limit Lambda',
    );
  }

  const prepareQueue = (context: MappingContext, planned: QueueLoad, batchingWindowSeconds: number): void => {
    const isThrottled = overrunsReservation(context.handler, queue, planned);
    prepareSourceQueue(queue, { ...context, batchingWindowSeconds, isThrottled });
  };

  const adopt = (mapping: ExistingMapping): LoadPart => {
    const merged = withSettingsOf(mapping, props);
    const model = { ...buildQueueLoad(validator, merged), adoptedMapping: mapping.toModel() };
    return {
      model,
      configureMapping(context, planned: QueueLoad) {
        if (props.maxBatchingWindow && isFifo(queue) && mapping.isUnset('maxBatchingWindow')) {
          mapping.reject('maxBatchingWindow', `cannot be set on the mapping ${mapping.path}, which reads a FIFO queue`);
        }
        mapping.fillIn(props);
        if (
          !model.maxIsStated &&
          mapping.isUnset(merged.provisionedPollerConfig ? 'maximumPollers' : 'maxConcurrency')
        ) {
          mapping.fillIn(toScalingProps(planned, merged.provisionedPollerConfig && {}));
        }
        const seconds = mapping.readBatchingWindowSeconds() ?? windowSeconds ?? LONGEST_BATCHING_WINDOW_SECONDS;
        if (props.batchSize !== undefined) validateBatching(mapping, queue, props.batchSize, seconds);
        prepareQueue(context, planned, seconds);
        return mapping.resource;
      },
    };
  };

  return {
    model: buildQueueLoad(validator, props),
    source: { label, arn: queue.queueArn, adopt },
    configureMapping(context, planned: QueueLoad) {
      prepareQueue(context, planned, windowSeconds ?? 0);
      const scaling = toScalingProps(planned, props.provisionedPollerConfig);
      return addMapping(context.handler, new sources.SqsEventSource(queue, { ...props, ...scaling }));
    },
  };
}

/** Whether a backlog is certain to start more executions than the function reserves, as it does under a reservation of 1. */
function overrunsReservation(handler: lambda.Function, queue: sqs.IQueue, planned: QueueLoad): boolean {
  const reserved = (handler.node.defaultChild as lambda.CfnFunction).reservedConcurrentExecutions ?? Infinity;
  const { maxConcurrency = SQS_POLLERS.most, messageGroups = isFifo(queue) ? 1 : Infinity } = planned;
  return Math.min(maxConcurrency, messageGroups) > reserved;
}

function buildQueueLoad(validator: PropValidator, props: QueueLoadProps): QueueLoad {
  const pollerConfig = props.provisionedPollerConfig;
  const { executionsEach, defaultMinimum } = SQS_PROVISIONED_POLLERS;
  const maximumPollers = validator.optionalNumber(
    'maximumPollers',
    pollerConfig?.maximumPollers,
    wholeNumber(defaultMinimum),
  );
  const minimumPollers =
    pollerConfig && validator.number('minimumPollers', pollerConfig.minimumPollers ?? defaultMinimum, wholeNumber(1));
  if (minimumPollers && maximumPollers && minimumPollers > maximumPollers) {
    validator.reject('minimumPollers', `is ${minimumPollers}, which is above the maximumPollers of ${maximumPollers}`);
  }
  const statedMaxConcurrency = validator.optionalNumber(
    'maxConcurrency',
    props.maxConcurrency,
    wholeNumber(SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax),
  );
  const maxConcurrency = statedMaxConcurrency ?? (maximumPollers && maximumPollers * executionsEach);
  return {
    kind: 'queue',
    perSecond: validatePeakRate(validator, props.peak),
    durationSeconds: validator.seconds('duration', props.duration, POSITIVE),
    batchSize: validator.number(
      'batchSize',
      props.batchSize ?? SQS.defaultBatchSize,
      wholeNumber(1, STREAMS.maxBatchSize),
    ),
    burst: validator.optionalNumber('burst', props.burst, wholeNumber(0)) || undefined,
    maxConcurrency,
    maxIsStated: maxConcurrency !== undefined,
    minimumPollers,
    messageGroups: validator.optionalNumber('messageGroups', props.messageGroups, wholeNumber(1)),
  };
}

/** The props that give a mapping its planned maximum: as pollers in provisioned mode, and otherwise as executions. */
function toScalingProps(
  { maxConcurrency }: QueueLoad,
  pollerConfig: QueueLoadProps['provisionedPollerConfig'],
): sources.SqsEventSourceProps {
  if (!pollerConfig) return { maxConcurrency };
  const maximumPollers = maxConcurrency && maxConcurrency / SQS_PROVISIONED_POLLERS.executionsEach;
  return { provisionedPollerConfig: { ...pollerConfig, maximumPollers } };
}

/** A load's props, with the settings that sizing needs taken from the mapping that the load adopts. */
function withSettingsOf(mapping: ExistingMapping, props: QueueLoadProps): QueueLoadProps {
  const stated = props.provisionedPollerConfig;
  const isProvisioned = stated !== undefined || mapping.hasProvisionedPollers();
  if (stated && mapping.has('maxConcurrency')) {
    mapping.reject(
      'provisionedPollerConfig',
      `cannot be used with the maximum concurrency of the mapping ${mapping.path}`,
    );
  }
  if (isProvisioned && props.maxConcurrency !== undefined) {
    mapping.reject('maxConcurrency', `cannot be used with the provisioned pollers of the mapping ${mapping.path}`);
  }
  return {
    ...props,
    batchSize: mapping.chooseNumber('batchSize', props.batchSize),
    maxConcurrency: mapping.chooseNumber('maxConcurrency', props.maxConcurrency),
    provisionedPollerConfig: isProvisioned
      ? {
          minimumPollers: mapping.chooseNumber('minimumPollers', stated?.minimumPollers),
          maximumPollers: mapping.chooseNumber('maximumPollers', stated?.maximumPollers),
        }
      : undefined,
  };
}

/** The CDK makes this check when it creates a mapping, but not when a setting is filled in afterwards. */
function validateBatching(mapping: ExistingMapping, queue: sqs.IQueue, batchSize: number, windowSeconds: number): void {
  if (batchSize <= SQS.defaultBatchSize || (windowSeconds > 0 && !isFifo(queue))) return;
  const problem = isFifo(queue) ? 'from a FIFO queue' : 'without a maxBatchingWindow';
  mapping.reject('batchSize', `is ${batchSize}, but Lambda takes at most ${SQS.defaultBatchSize} messages ${problem}`);
}

/** True only for a queue that is known at synth to be a FIFO queue. */
function isFifo(queue: sqs.IQueue): boolean {
  const resource = referencedResource(queue.queueArn, 'AWS::SQS::Queue');
  return queue.fifo || (resource !== undefined && declaredProperty(resource, 'FifoQueue') === true);
}

/** False for a FIFO queue, and for a queue that may be one, such as an imported queue whose ARN is a token. */
function isKnownStandardQueue(queue: sqs.IQueue): boolean {
  const resource = referencedResource(queue.queueArn, 'AWS::SQS::Queue');
  if (!resource) return !queue.fifo && !Token.isUnresolved(queue.queueName);
  const fifo = declaredProperty(resource, 'FifoQueue');
  return fifo === undefined || fifo === false;
}
