// Refuses a file that is no template. Whether properties are valid is left to cfn-lint and CloudFormation.

import type { NotChecked } from '../../../core/model/app';
import { dig, entriesOf, isObject } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import type { TemplateFile } from './template-file';

/** The sections that the readers look into. */
const SECTIONS = ['Parameters', 'Mappings', 'Conditions', 'Resources', 'Outputs'];

/** A directive of a tool that runs before deployment: `Rain::Module` in JSON, and with `Fn::` from a YAML tag. */
export const DIRECTIVE_KEY = /^(Fn::\w+|Rain)::/;

/** The sections of a template, by name. */
export type Sections = Readonly<Record<string, unknown>> & { readonly Resources: Readonly<Record<string, unknown>> };

/** Throws `BadInput` if the file does not have the structure of a template. */
export function readSections(file: TemplateFile): Sections {
  const { json } = file;
  if (!isObject(json)) file.reject([], `it is ${describeKind(json)}, and a template is a mapping with Resources`);
  // The CDK writes a stack without resources as a template that has only its rule about bootstrapping.
  if (json.Resources === undefined && dig(json, 'Rules', 'CheckBootstrapVersion')) return { ...json, Resources: {} };
  if (json.Resources === undefined && json.service !== undefined && json.provider !== undefined) {
    throw new BadInput(
      `${file.name} is a Serverless Framework service, not a template. Run serverless package, and check ` +
        '.serverless/cloudformation-template-update-stack.json.',
    );
  }
  if (json.Resources === undefined) {
    const hint = json.TemplateBody === undefined ? '' : '; add --query TemplateBody to aws cloudformation get-template';
    file.reject([], `it has no Resources${hint}`);
  }
  for (const name of SECTIONS) {
    const section = json[name];
    if (!isObject(name === 'Resources' ? section : (section ?? {}))) {
      file.reject([name], `${name} must be a mapping, but is ${describeKind(section)}`);
    }
  }
  const resources = json.Resources as Record<string, unknown>;
  for (const [logicalId, resource] of Object.entries(resources)) {
    if (!logicalId.startsWith('Fn::')) validateResource(file, logicalId, resource);
  }
  return { ...json, Resources: resources };
}

function validateResource(file: TemplateFile, logicalId: string, resource: unknown): void {
  const reject = (path: string[], problem: string): never =>
    file.reject(['Resources', logicalId, ...path], `the resource ${logicalId} ${problem}`);
  if (!isObject(resource)) reject([], `must be a mapping with a Type, but is ${describeKind(resource)}`);
  const [type, properties] = [dig(resource, 'Type'), dig(resource, 'Properties')];
  if (
    typeof type !== 'string' &&
    !entriesOf(type).some(([key]) => DIRECTIVE_KEY.test(key)) &&
    !hasFunctionKey(resource)
  )
    reject([], 'has no Type');
  if (!isObject(properties ?? {})) reject(['Properties'], `has Properties that are ${describeKind(properties)}`);
}

/** Whether a value is an intrinsic function, or has a macro or a loop among its members. */
export function hasFunctionKey(json: unknown): boolean {
  return isObject(json) && Object.keys(json).some((key) => key.startsWith('Fn::'));
}

/**
 * Lists the values that a repeated key hides. Throws `BadInput` for a repeated section or resource, because AWS calls
 * the outcome undefined, and a whole function could go unchecked.
 */
export function listHiddenValues({ name, repeatedKeys }: TemplateFile): NotChecked[] {
  return repeatedKeys.map(({ path, line, earlierLine }) => {
    const key = path[path.length - 1];
    if (path.length === 1 || (path.length === 2 && path[0] === 'Resources')) {
      throw new BadInput(`${name} has ${key} twice (line ${line}, and line ${earlierLine}). Keep one of them.`);
    }
    return {
      what: `${key} at ${name}:${earlierLine}`,
      why: `The key comes again at line ${line}, and that value counts.`,
    };
  });
}

function describeKind(json: unknown): string {
  if (json === null || json === undefined) return 'empty';
  if (Array.isArray(json)) return 'a list';
  return typeof json === 'string' ? 'text' : `a ${typeof json}`;
}
