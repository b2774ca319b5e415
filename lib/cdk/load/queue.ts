import { aws_lambda_event_sources as sources, type aws_sqs as sqs, Token } from 'aws-cdk-lib';
import { SQS, SQS_POLLERS, SQS_PROVISIONED_POLLERS, STREAMS } from '../../core/aws/limits';
import type { QueueLoad } from '../../core/model/loads';
import { advisedVisibilitySeconds } from '../../core/sizing/load-kinds/queue';
import { readProperty, REMOVED } from '../tree/escape-hatches';
import { PropValidator } from '../tree/prop-validator';
import { declaredProperty, referencedResource } from '../tree/resources';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { prepareSourceQueue } from '../wiring/dead-letters/source-queue';
import { type ExistingMapping, LONGEST_BATCHING_WINDOW_SECONDS } from './existing-mapping';
import { addMapping, type LoadPart, validatePeakRate } from './load-part';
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

  const adopt = (mapping: ExistingMapping): LoadPart => {
    const merged = withSettingsOf(mapping, props);
    const model = { ...buildQueueLoad(validator, merged), adoptedMapping: mapping.toModel() };
    return {
      model,
      configureMapping({ handler, timeoutSeconds, encryptionKey }, planned: QueueLoad) {
        mapping.fillIn(props);
        if (
          !model.maxIsStated &&
          mapping.isUnset(merged.provisionedPollerConfig ? 'maximumPollers' : 'maxConcurrency')
        ) {
          mapping.fillIn(toScalingProps(planned, merged.provisionedPollerConfig && {}));
        }
        const seconds = mapping.readBatchingWindowSeconds() ?? windowSeconds ?? LONGEST_BATCHING_WINDOW_SECONDS;
        if (props.batchSize !== undefined) validateBatching(mapping, queue, props.batchSize, seconds);
        const visibilitySeconds = advisedVisibilitySeconds(timeoutSeconds, seconds);
        keepOverriddenRedrive(queue);
        prepareSourceQueue(queue, { handler, visibilitySeconds, encryptionKey });
        return mapping.resource;
      },
    };
  };

  return {
    model: buildQueueLoad(validator, props),
    source: { label, arn: queue.queueArn, adopt },
    configureMapping({ handler, timeoutSeconds, encryptionKey }, planned: QueueLoad) {
      const visibilitySeconds = advisedVisibilitySeconds(timeoutSeconds, windowSeconds ?? 0);
      prepareSourceQueue(queue, { handler, visibilitySeconds, encryptionKey });
      const scaling = toScalingProps(planned, props.provisionedPollerConfig);
      return addMapping(handler, new sources.SqsEventSource(queue, { ...props, ...scaling }));
    },
  };
}

function buildQueueLoad(validator: PropValidator, props: QueueLoadProps): QueueLoad {
  const pollerConfig = props.provisionedPollerConfig;
  const { executionsEach, defaultMinimum } = SQS_PROVISIONED_POLLERS;
  const maximumPollers = validator.optionalNumber(
    'maximumPollers',
    pollerConfig?.maximumPollers,
    wholeNumber(defaultMinimum),
  );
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
    maxConcurrency,
    maxIsStated: maxConcurrency !== undefined,
    minimumPollers:
      pollerConfig && validator.number('minimumPollers', pollerConfig.minimumPollers ?? defaultMinimum, wholeNumber(1)),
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
  if (batchSize <= SQS.defaultBatchSize || (windowSeconds > 0 && !queue.fifo)) return;
  const problem = queue.fifo ? 'from a FIFO queue' : 'without a maxBatchingWindow';
  mapping.reject('batchSize', `is ${batchSize}, but Lambda takes at most ${SQS.defaultBatchSize} messages ${problem}`);
}

/** Copies a redrive policy that an escape hatch has set to the queue's own property, where the wiring and alarms see it. */
function keepOverriddenRedrive(queue: sqs.IQueue): void {
  const resource = referencedResource<sqs.CfnQueue>(queue.queueArn, 'AWS::SQS::Queue');
  const policy = resource && readProperty(resource, ['RedrivePolicy']);
  if (resource && policy !== REMOVED) resource.redrivePolicy ??= policy;
}

/** False for a FIFO queue, and for a queue that may be one, such as an imported queue whose ARN is a token. */
function isKnownStandardQueue(queue: sqs.IQueue): boolean {
  const resource = referencedResource(queue.queueArn, 'AWS::SQS::Queue');
  if (!resource) return !queue.fifo && !Token.isUnresolved(queue.queueName);
  const fifo = declaredProperty(resource, 'FifoQueue');
  return fifo === undefined || fifo === false;
}
