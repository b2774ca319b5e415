import { dig, entriesOf, isObject } from '../../../core/util/json';
import type { Sections } from './structure';

const STACK_NAME = 'AWS::StackName';

/**
 * Puts a stack's likely name into the names of its exports, so that `${AWS::StackName}-jobs` in queues.yaml answers an
 * import of `queues-jobs`. Everywhere else the stack's name stays unknown, because a wrong guess could decide a condition.
 */
export function withStackNameInExports(template: Sections, stackName: string): Sections {
  const outputs = entriesOf(template.Outputs).map(([logicalId, output]) => {
    if (!isObject(output) || dig(output, 'Export') === undefined) return [logicalId, output];
    return [logicalId, { ...output, Export: substitute(output.Export, stackName) }];
  });
  return { ...template, Outputs: Object.fromEntries(outputs) };
}

function substitute(json: unknown, stackName: string): unknown {
  if (typeof json === 'string') return json.replaceAll(`\${${STACK_NAME}}`, () => stackName);
  if (Array.isArray(json)) return json.map((item) => substitute(item, stackName));
  if (!isObject(json)) return json;
  if (json.Ref === STACK_NAME) return stackName;
  return Object.fromEntries(entriesOf(json).map(([key, member]) => [key, substitute(member, stackName)]));
}
