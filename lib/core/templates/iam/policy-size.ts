// A lower bound on the characters that a policy document has once CloudFormation has filled it in.

import { GENERATED_NAME, NAMED_IN_GRANTS } from '../../aws/iam';
import { resolvePseudoParameter } from '../values/pseudo-parameters';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

const SHORTEST_ARN = 'arn:aws:s3:::abc';
const SHORTEST = { Partition: 'aws', Region: 'us-east-1', AccountId: '123456789012' };

/** The shortest value of each pseudo parameter, by the text that it has in a stack without an `env`. */
const SHORTEST_PSEUDO_PARAMETERS = new Map(
  Object.entries(SHORTEST).map(([name, shortest]) => [
    resolvePseudoParameter(name, { path: '', account: '' }).text,
    shortest,
  ]),
);

/** Any part of a policy as JSON, with the shortest possible string in place of each value that is not known. */
export function toShortestJson(value: Value): unknown {
  return value.toJson(toShortestString);
}

/** IAM does not count white space. */
export function countCharacters(json: unknown): number {
  return JSON.stringify(json)?.length ?? 0;
}

/** An unknown value that stands alone in a policy is nearly always an ARN. As a part of a string it may be empty. */
function toShortestString(value: Value): string {
  // One of the options may be `AWS::NoValue`.
  if (value.kind === 'several') return '';
  const { parts } = value;
  const shortest = parts.map(
    (part, i) =>
      part.string ??
      SHORTEST_PSEUDO_PARAMETERS.get(part.text) ??
      // A reference in the middle of a string is to a resource's name, not to its ARN.
      (i === 0 ? shortestArnOf(part.resource) : undefined),
  );
  return parts.length === 1 ? (shortest[0] ?? SHORTEST_ARN) : shortest.join('');
}

/** Undefined for a resource of a type that the library grants nothing on. */
function shortestArnOf(resource: TemplateResource | undefined): string | undefined {
  const format = resource && NAMED_IN_GRANTS[resource.type];
  if (!format) return undefined;
  const statedName = resource.property(format.nameProperty);
  const name = statedName.isAbsent ? shortestGeneratedName(resource) : (statedName.string ?? '');
  return format.arn + SHORTEST.Partition + SHORTEST.Region + name;
}

function shortestGeneratedName({ template, logicalId }: TemplateResource): string {
  const { shortestRest, shortestCutPart } = GENERATED_NAME;
  const parts = [template.stack.name ?? '', logicalId].map((part) => part.slice(0, shortestCutPart));
  return parts.join('') + 'x'.repeat(shortestRest);
}
