// Lets constructors use the readers of `templates/`, by presenting a construct's properties as values.

import type { CfnResource } from 'aws-cdk-lib';
import { loadTemplates } from '../../core/templates/values/load-templates';
import { ABSENT, type Value } from '../../core/templates/values/value';
import { declaredProperty } from './resources';

/** One property of an L1 construct, by the property's name in the template. */
export function declaredValue(resource: CfnResource, name: string): Value {
  return toValue(declaredProperty(resource, name));
}

/** There is no template before synth, so every reference, condition and mapping in the JSON is unresolved. */
export function toValue(json: unknown): Value {
  if (json === undefined) return ABSENT;
  const [emptyTemplate] = loadTemplates([{ path: '', account: '', template: {} }]).byStack.values();
  return emptyTemplate.resolve(json);
}
