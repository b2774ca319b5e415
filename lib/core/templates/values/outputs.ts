import { dig, entriesOf } from '../../util/json';
import { readRawJson } from './raw-json';
import type { Template, Value } from './value';

/** The values of a template's outputs. */
export function readOutputs(template: Template): Value[] {
  return entriesOf(readRawJson(template, 'Outputs')).map(([, output]) => template.resolve(dig(output, 'Value')));
}
