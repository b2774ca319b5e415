import type { Location } from '../../model/observed';
import type { TemplateResource } from '../values/templates';

/** Where CloudFormation lists a resource: its stack, and the logical ids that lead to it through nested stacks. */
export function locationOf({ template: { stack, parent }, logicalId }: TemplateResource): Location {
  const outer = parent ? locationOf(parent) : { stack: stack.name ?? stack.path, logicalIds: [] };
  return { stack: outer.stack, logicalIds: [...outer.logicalIds, logicalId] };
}
