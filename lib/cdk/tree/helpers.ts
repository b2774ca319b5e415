import type { CfnResource } from 'aws-cdk-lib';
import { isCdkHelper as isHelperAt } from '../../core/templates/functions/helpers';
import { asText, dig } from '../../core/util/json';

/** Whether the CDK created a function for its own use. */
export function isCdkHelper({ node }: CfnResource): boolean {
  const scopeAt = (path: string): object | undefined => node.scopes.find((scope) => scope.node.path === path);
  return isHelperAt(node.path, {
    metadataOf: (_, type) => node.scope?.node.metadata.filter((entry) => entry.type === type) ?? [],
    // jsii marks each class with its name, and a subclass of the user's inherits the mark.
    classOf: (path) => asText(dig(Reflect.get(scopeAt(path)?.constructor ?? {}, Symbol.for('jsii.rtti')), 'fqn')) ?? '',
  });
}
