import type { Readers } from '../readers';
import { readOutputs } from '../values/outputs';
import type { Template, TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

/**
 * The functions with an alias or a version whose name the app hands out: in an output, an SSM parameter or a function's
 * environment. Code that the templates do not show may invoke such an alias or version.
 */
export function findPublishedQualifiers({ templates, functions }: Readers): Set<TemplateResource> {
  const published = new Set<TemplateResource>();
  const add = (value: Value, { account }: Template): void => {
    for (const option of value.options) {
      const target = functions.targetOf(option, account);
      if (target?.isQualified) published.add(target.fn);
    }
  };
  for (const template of templates.byStack.values()) {
    // A nested stack's outputs go no further than the app's own stacks.
    if (!template.parent) for (const value of readOutputs(template)) add(value, template);
  }
  for (const parameter of templates.ofType('AWS::SSM::Parameter')) add(parameter.property('Value'), parameter.template);
  for (const fn of functions.all) {
    for (const [, value] of fn.property('Environment', 'Variables').entries()) add(value, fn.template);
  }
  return published;
}
