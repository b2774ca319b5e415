import type { aws_lambda as lambda } from 'aws-cdk-lib';
import type { LoadModel } from '../../core/model/loads';
import { PropValidator } from '../tree/prop-validator';
import { mappingsOf, ownerOf } from '../tree/resources';
import { formatList } from '../../core/util/format';
import { POSITIVE } from '../../core/util/ranges';
import type { DeadLetterOptions } from '../wiring/dead-letters/options';
import { findMappings, isEnabled } from '../wiring/find-mappings';
import { ExistingMapping } from './existing-mapping';
import { Rate } from './rate';

/** The load from one trigger of a function. `Load.combine` makes a `Load` with several parts. */
export interface LoadPart {
  readonly model: LoadModel;
  /** The queue, stream or table that the load polls. Only the kinds of load that have a mapping have a source. */
  readonly source?: PolledSource;
  /**
   * Creates the event source mapping, or fills in the one that the part has adopted.
   *
   * @param planned `model`, with the settings that sizing has chosen, such as a queue's `maxConcurrency`
   */
  configureMapping?(context: MappingContext, planned: LoadModel): lambda.CfnEventSourceMapping;
}

export interface PolledSource {
  /** The call that stated the load, as error messages name it: "Load.queue(Shop/Jobs)". */
  readonly label: string;
  /** Undefined for a table that has no stream. */
  readonly arn?: string;
  /** The part as it is with a mapping that the function already has. */
  adopt(mapping: ExistingMapping): LoadPart;
}

/** The function that a load's mapping is for, with its options for the queues and buckets that come with the mapping. */
export interface MappingContext extends DeadLetterOptions {
  readonly handler: lambda.Function;
  readonly timeoutSeconds: number;
}

/** Returns the `peak` prop as a rate per second, or throws if it is not a `Rate`. */
export function validatePeakRate(validator: PropValidator, peak: Rate): number {
  if (!(peak instanceof Rate)) validator.expected('peak', 'a Rate, such as Rate.perSecond(100)', peak);
  return validator.number('peak', peak.toPerSecond(), POSITIVE);
}

/**
 * The parts of a function's load, of which each has adopted the mapping that the function has for its source, if any.
 *
 * @param isNew the function is still being constructed
 */
export function adoptMappings(handler: lambda.Function, parts: readonly LoadPart[], isNew: boolean): LoadPart[] {
  const validator = new PropValidator(handler.node.path);
  const seen = new Set<unknown>();
  return parts.map((part) => {
    const { source } = part;
    if (source?.arn === undefined) return part;
    const all = findMappings(handler, source.arn, isNew);
    const enabled = all.filter(isEnabled);
    const mappings = enabled.length > 0 ? enabled : all;
    if (mappings.length > 1) {
      validator.reject(
        source.label,
        `describes one mapping, but the function has ${mappings.length} for that source: ` +
          `${formatList(mappings.map((mapping) => ownerOf(mapping).node.path))}. Remove all but one, or state what ` +
          'they run together with Load.concurrency',
      );
    }
    const [mapping] = mappings;
    if (seen.has(mapping ?? source.arn)) {
      validator.reject(
        'load',
        `has ${source.label} twice, but one mapping polls the source. State the sum in one Load`,
      );
    }
    seen.add(mapping ?? source.arn);
    return mapping
      ? source.adopt(new ExistingMapping(mapping, handler, `${handler.node.path}: ${source.label}`))
      : part;
  });
}

/** Adds an event source to a function, and returns the mapping that the source creates. */
export function addMapping(handler: lambda.Function, eventSource: lambda.IEventSource): lambda.CfnEventSourceMapping {
  const existing = mappingsOf(handler);
  handler.addEventSource(eventSource);
  return mappingsOf(handler).filter((mapping) => !existing.includes(mapping))[0];
}
