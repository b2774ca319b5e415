// An event source mapping that a load adopts: its settings stay, and the load fills in those that are unset.

import { isDeepStrictEqual } from 'node:util';
import {
  aws_iam as iam,
  aws_lambda as lambda,
  type aws_lambda_event_sources as sources,
  type Duration,
  Token,
} from 'aws-cdk-lib';
import { SQS_PROVISIONED_POLLERS } from '../../core/aws/limits';
import type { AdoptedMapping } from '../../core/model/loads';
import {
  isIntrinsic,
  type PropertyPath,
  readOverride,
  readProperty,
  REMOVED,
  withTemplateKeys,
  writeProperty,
} from '../tree/escape-hatches';
import { PropValidator } from '../tree/prop-validator';
import { childOf, ownerOf } from '../tree/resources';
import { asNumber, dig } from '../../core/util/json';
import { type Range, wholeNumber } from '../../core/util/ranges';

/** The props of the CDK's event sources for SQS, Kinesis and DynamoDB. */
export type SourceProps = Partial<sources.SqsEventSourceProps & sources.KinesisEventSourceProps>;

/** A prop of an event source, or of its `provisionedPollerConfig`. */
export type SettingName = keyof typeof PROPERTIES;

/** Where each setting is in `AWS::Lambda::EventSourceMapping`. */
const PROPERTIES = {
  batchSize: ['BatchSize'],
  bisectBatchOnError: ['BisectBatchOnFunctionError'],
  enabled: ['Enabled'],
  filterEncryption: ['KmsKeyArn'],
  filters: ['FilterCriteria', 'Filters'],
  maxBatchingWindow: ['MaximumBatchingWindowInSeconds'],
  maxConcurrency: ['ScalingConfig', 'MaximumConcurrency'],
  maximumPollers: ['ProvisionedPollerConfig', 'MaximumPollers'],
  maxRecordAge: ['MaximumRecordAgeInSeconds'],
  metricsConfig: ['MetricsConfig'],
  minimumPollers: ['ProvisionedPollerConfig', 'MinimumPollers'],
  onFailure: ['DestinationConfig', 'OnFailure', 'Destination'],
  parallelizationFactor: ['ParallelizationFactor'],
  pollerGroupName: ['ProvisionedPollerConfig', 'PollerGroupName'],
  reportBatchItemFailures: ['FunctionResponseTypes'],
  retryAttempts: ['MaximumRetryAttempts'],
  startingPosition: ['StartingPosition'],
  startingPositionTimestamp: ['StartingPositionTimestamp'],
  tumblingWindow: ['TumblingWindowInSeconds'],
} satisfies Record<Exclude<keyof SourceProps, 'provisionedPollerConfig'>, PropertyPath> & Record<string, PropertyPath>;

const SETTING_NAMES = Object.keys(PROPERTIES) as SettingName[];

/** CloudFormation replaces a mapping whose starting position changes, and the mapping's place in the stream is lost. */
const REPLACES_MAPPING: readonly SettingName[] = ['startingPosition', 'startingPositionTimestamp'];

/** The longest batching window that Lambda allows. */
export const LONGEST_BATCHING_WINDOW_SECONDS = 300;

/** The CDK checks these ranges when it creates a mapping, but not when a setting is filled in afterwards. */
const RANGES: Partial<Record<SettingName, Range>> = {
  maxBatchingWindow: wholeNumber(0, LONGEST_BATCHING_WINDOW_SECONDS),
  maximumPollers: wholeNumber(SQS_PROVISIONED_POLLERS.defaultMinimum, SQS_PROVISIONED_POLLERS.highestMaximum),
  maxRecordAge: wholeNumber(60, 604_800),
  minimumPollers: wholeNumber(SQS_PROVISIONED_POLLERS.defaultMinimum, 200),
  retryAttempts: wholeNumber(-1, 10_000),
  tumblingWindow: wholeNumber(0, 900),
};

/** A mapping that a function had before its load was stated. */
export class ExistingMapping {
  readonly path: string;
  private readonly validator: PropValidator;

  /** @param label names the function and the load in error messages */
  constructor(
    readonly resource: lambda.CfnEventSourceMapping,
    private readonly handler: lambda.Function,
    label: string,
  ) {
    this.path = ownerOf(resource).node.path;
    this.validator = new PropValidator(label);
  }

  /** Whether the mapping has a value for a setting. */
  has(name: SettingName): boolean {
    return this.read(name) !== undefined;
  }

  /** Whether a load can fill a setting in: the mapping has no value for it, and no override removes it. */
  isUnset(name: SettingName): boolean {
    return !this.has(name) && readProperty(this.resource, PROPERTIES[name]) !== REMOVED;
  }

  /** Whether the mapping is in provisioned mode, even with Lambda's default numbers of pollers. */
  hasProvisionedPollers(): boolean {
    const config = readProperty(this.resource, ['ProvisionedPollerConfig']);
    return config !== undefined && config !== REMOVED;
  }

  /** The mapping's value of a setting that sizing needs, or else the load's. Throws if neither is known at synth. */
  chooseNumber(name: SettingName, stated: number | undefined): number | undefined {
    const number = asNumber(this.read(name)) ?? stated;
    if (number === undefined && this.has(name)) {
      this.reject(
        name,
        `is required, because the ${PROPERTIES[name].join('.')} of the mapping ${this.path} is not known until ` +
          'deployment. State the value to size for; the mapping keeps its own',
      );
    }
    return number;
  }

  /** The mapping's batching window: 0 if it has none, and undefined if the window is not known at synth. */
  readBatchingWindowSeconds(): number | undefined {
    return asNumber(this.read('maxBatchingWindow') ?? 0);
  }

  /** The ARN of the mapping's failure destination, unless an `IEventSourceDlq` has set it, and so has made its grants. */
  readHandWrittenDestination(): unknown {
    const isFromL2 = ownerOf(this.resource) instanceof lambda.EventSourceMapping;
    const isOverridden = dig(readOverride(this.resource, 'Properties'), 'DestinationConfig') !== undefined;
    return isFromL2 && !isOverridden ? undefined : readProperty(this.resource, PROPERTIES.onFailure);
  }

  /** The mapping as the report stores it. Call this before `fillIn`. */
  toModel(): AdoptedMapping {
    return { path: this.path, props: SETTING_NAMES.filter((name) => this.has(name)) };
  }

  /** Sets each of `props` that the mapping leaves unset. Throws for one that contradicts the mapping. */
  fillIn(props: SourceProps): void {
    const values = this.toPropertyValues(props);
    for (const name of SETTING_NAMES) {
      const value = values[name];
      if (value === undefined) continue;
      const range = RANGES[name];
      if (range && !Token.isUnresolved(value)) this.validator.number(name, value, range);
      if (!this.isUnset(name) || REPLACES_MAPPING.includes(name)) this.refuseContradiction(name, value);
      else writeProperty(this.resource, PROPERTIES[name], value);
    }
    if (props.filterEncryption) {
      if (!this.has('filters')) this.reject('filterEncryption', `needs filters, but the mapping ${this.path} has none`);
      props.filterEncryption.grantDecrypt(new iam.ServicePrincipal('lambda.amazonaws.com'));
    }
  }

  reject(name: string, problem: string): never {
    this.validator.reject(name, problem);
  }

  private read(name: SettingName): unknown {
    const value = readProperty(this.resource, PROPERTIES[name]);
    return value === REMOVED ? undefined : this.resolve(value);
  }

  private resolve(value: unknown): unknown {
    return withTemplateKeys(this.resource.stack.resolve(value));
  }

  private refuseContradiction(name: SettingName, value: unknown): void {
    const [stated, own] = [this.resolve(value), this.read(name)];
    // CloudFormation takes a number or a boolean as a string too. A value that deployment decides may be the stated one.
    const isScalar = typeof stated !== 'object';
    if (isScalar ? String(stated) === String(own) || isIntrinsic(own) : isDeepStrictEqual(stated, own)) return;
    const advice = REPLACES_MAPPING.includes(name)
      ? `Changing ${name} would replace the mapping and lose its place in the stream, so state what the mapping has`
      : `The mapping keeps its settings, so leave ${name} out of the load, or change the mapping before stating the load`;
    this.reject(
      name,
      `sets ${PROPERTIES[name].join('.')} to ${JSON.stringify(stated)}, but the mapping ${this.path} has ` +
        `${JSON.stringify(own) ?? 'none'}. ${advice}`,
    );
  }

  /** The value that each prop gives its property, as `lambda.EventSourceMapping` would set it. */
  private toPropertyValues(props: SourceProps): Partial<Record<SettingName, unknown>> {
    const toSeconds = (duration: Duration | undefined): number | undefined => duration?.toSeconds();
    const noResponseTypes =
      props.reportBatchItemFailures === false && this.has('reportBatchItemFailures') ? [] : undefined;
    return {
      ...props,
      ...props.provisionedPollerConfig,
      filterEncryption: props.filterEncryption?.keyArn,
      maxBatchingWindow: toSeconds(props.maxBatchingWindow),
      maxRecordAge: toSeconds(props.maxRecordAge),
      onFailure: props.onFailure?.bind(this.asEventSourceMapping(), this.handler).destination,
      reportBatchItemFailures: props.reportBatchItemFailures ? ['ReportBatchItemFailures'] : noResponseTypes,
      tumblingWindow: toSeconds(props.tumblingWindow),
    };
  }

  private asEventSourceMapping(): lambda.IEventSourceMapping {
    const { resource } = this;
    const owner = ownerOf(resource);
    return owner instanceof lambda.EventSourceMapping
      ? owner
      : childOf(resource, 'Imported', () =>
          lambda.EventSourceMapping.fromEventSourceMappingId(resource, 'Imported', resource.ref),
        );
  }
}
