import { Aspects, type CfnResource, type Stack, Tag, TagManager } from 'aws-cdk-lib';
import { sum } from '../../../core/util/numbers';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import type { AlarmSettings } from '../alarms/create-alarm';
import { formatDescription } from '../alarms/description';
import { findTopicArn, hasOnlyTopicActions } from './actions';

/** What an alarm adds to a nested template, besides one resource. */
export interface TemplateUse {
  /** One key for each value that the alarm takes from outside. Alarms with an equal key share a parameter. */
  readonly parameters: readonly unknown[];
  readonly outputs: number;
  readonly bytes: number;
}

/** Upper estimates of the JSON of an alarm, with its link to the logs, apart from the names and the text in it. */
const BYTES = { alarm: 750, metric: 220, action: 250, tag: 25 } as const;

/** @param stack the parent of the nested stack that the alarm goes into */
export function estimateTemplateUse(
  fn: CfnResource,
  stack: Stack,
  { description, queues = [], mapping, qualifier = '' }: AlarmDefinition,
  settings: AlarmSettings,
): TemplateUse {
  const { actions, notifyOk, runbookUrl = '' } = settings;
  // The logical id, the path in the metadata and each parameter's name are made from construct paths.
  const nameBytes = fn.node.path.length + qualifier.length;
  const metrics = 3 + 3 * queues.length;
  return {
    parameters: [
      fn,
      ...(mapping ? [mapping] : []),
      ...queues.map(({ id, belongsToFunction }) => (belongsToFunction ? fn.node.path + id : id)),
      ...(actions?.map((action) => findTopicArn(action, fn) ?? action) ?? ['the default topic']),
    ],
    outputs: hasOnlyTopicActions(settings) ? 0 : 1,
    bytes:
      BYTES.alarm +
      2 * nameBytes +
      Buffer.byteLength(formatDescription(description) + runbookUrl) +
      metrics * (BYTES.metric + nameBytes) +
      (actions?.length ?? 1) * (notifyOk ? 2 : 1) * BYTES.action +
      sum(listLikelyTags(fn, stack), ([key, value]) => BYTES.tag + Buffer.byteLength(key + value)),
  };
}

/**
 * The tags that `Tags.of` has put on a stack and above it, and those that the function has so far. The function's stand
 * in for the tags that other Aspects add to every resource.
 */
export function listLikelyTags(fn: CfnResource, stack: Stack): [key: string, value: string][] {
  const tags = { ...TagManager.of(fn)?.tagValues() };
  for (const scope of stack.node.scopes) {
    for (const aspect of Aspects.of(scope).all) if (aspect instanceof Tag) tags[aspect.key] = aspect.value;
  }
  return Object.entries(tags);
}
