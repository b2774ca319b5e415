import type { Address } from '../input';
import type { Template, TemplateResource } from './value';

export type { Template, TemplateResource } from './value';

/** The templates of an app, from all of its Stages and nested stacks, as one scenario deploys them. */
export interface Templates {
  /** By the construct path of the stack. */
  readonly byStack: ReadonlyMap<string, Template>;
  /** The types of the app's resources. */
  readonly types: readonly string[];
  /** The deployed resources, type by type, in the order of their paths. */
  ofType(...types: string[]): readonly TemplateResource[];
  /** Undefined if the resource does not exist, or is not deployed. */
  find(address: Address | undefined): TemplateResource | undefined;
  /** The template that an `AWS::CloudFormation::Stack` deploys, if the app defines the nested stack. */
  nestedTemplateOf(resource: TemplateResource): Template | undefined;
}
