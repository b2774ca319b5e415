// Reads `Metadata: { vpc-lambda: { acknowledge: [{ id, reason }] } }`.

import { RULE_IDS } from '../../core/rules';
import { acknowledgementId, PLUGIN_NAME } from '../../core/templates/acknowledgements';
import { dig, isObject } from '../../core/util/json';

/** The keys that lead from a resource or a template to its acknowledgements. */
export const ACKNOWLEDGEMENTS_PATH = ['Metadata', PLUGIN_NAME];

/** Throws an error about the value at a path into the resource or the template. */
type Reject = (path: readonly string[], problem: string) => never;

/**
 * The reasons that a resource or a template gives, by the id of the rule.
 *
 * @param owner the JSON that may have `Metadata`
 * @param reject is called for a wrong shape, with a clause that has no full stop
 */
export function readMetadataAcknowledgements(owner: unknown, reject: Reject): Map<string, string> {
  const settings = dig(owner, ...ACKNOWLEDGEMENTS_PATH);
  if (settings === undefined) return new Map();
  const rejectAt: Reject = (path, problem) => reject([...ACKNOWLEDGEMENTS_PATH, ...path], problem);

  const { acknowledge } = validateKeys(settings, `Metadata.${PLUGIN_NAME}`, ['acknowledge'], rejectAt);
  if (!Array.isArray(acknowledge)) {
    return rejectAt(['acknowledge'], 'acknowledge must be a list, of which each item has an id and a reason');
  }
  return new Map(
    acknowledge.map((item: unknown, i) =>
      readItem(item, (path, problem) => rejectAt(['acknowledge', String(i), ...path], problem)),
    ),
  );
}

/** The id may be written as in a CDK app, with the name of the plugin before it. */
function readItem(item: unknown, reject: Reject): [rule: string, reason: string] {
  const { id, reason } = validateKeys(item, 'an item of acknowledge', ['id', 'reason'], reject);
  if (typeof id !== 'string') return reject(['id'], 'an item of acknowledge needs the id of one rule');
  const rule = RULE_IDS.find((each) => each === id || acknowledgementId(each) === id);
  if (!rule) return reject(['id'], `no rule has the id ${JSON.stringify(id)}; the rules are ${RULE_IDS.join(', ')}`);
  if (typeof reason !== 'string' || reason.trim() === '') {
    return reject(['reason'], `the acknowledgement of ${rule} needs a reason in words`);
  }
  return [rule, reason];
}

function validateKeys(value: unknown, name: string, keys: readonly string[], reject: Reject): Record<string, unknown> {
  if (!isObject(value)) return reject([], `${name} must be a mapping with ${keys.join(' and ')}`);
  const unknownKey = Object.keys(value).find((key) => !keys.includes(key));
  if (unknownKey === undefined) return value;
  return reject(
    [unknownKey],
    `${name} has the unknown key ${JSON.stringify(unknownKey)}; expected ${keys.join(' and ')}`,
  );
}
