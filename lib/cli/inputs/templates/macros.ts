// Finds the parts of a template that only exist once CloudFormation has expanded a macro, a loop or a module.

import { describeAll } from '../../../core/answers/not-checked';
import type { NotChecked } from '../../../core/model/app';
import { FUNCTION_TYPES } from '../../../core/templates/functions/functions';
import { getOrCreate } from '../../../core/util/collections';
import { asText, dig, entriesOf, isObject } from '../../../core/util/json';
import { sum } from '../../../core/util/numbers';
import { INCLUDE_TRANSFORM } from './local-files';
import { DIRECTIVE_KEY, hasFunctionKey, type Sections } from './structure';
import type { JsonPath, TemplateFile } from './template-file';

const SAM_TRANSFORM = 'AWS::Serverless-2016-10-31';
const LANGUAGE_TRANSFORM = 'AWS::LanguageExtensions';

/** The readers take a custom resource's attributes for unknown, and draw no conclusion from its properties. */
const STAND_IN_TYPE = 'Custom::NotExpanded';

export const GET_EXPANDED =
  'For the expanded template of a stack or a change set, run aws cloudformation get-template --stack-name NAME ' +
  '--template-stage Processed --query TemplateBody --output json, and check what it prints.';

/** The kinds of part that are not checked. */
const PART_KINDS = {
  transform: {
    noun: 'transform',
    why: `What a transform adds or changes is known only at deployment. ${GET_EXPANDED}`,
  },
  loop: { noun: 'loop', why: `Fn::ForEach is expanded at deployment. ${GET_EXPANDED}` },
  module: { noun: 'module', why: `A module's resources are added at deployment. ${GET_EXPANDED}` },
  directive: {
    noun: 'directive',
    why: 'A tool replaces a directive before deployment. Check the template that the tool writes, as rain pkg does.',
  },
};

type PartKind = keyof typeof PART_KINDS;

/** A template as far as it can be read without CloudFormation. Its SAM resources stay as they are. */
export class UnexpandedParts {
  /** The template, with a stand-in for each resource that is not expanded. */
  readonly template: Sections;
  /** The macros that are not AWS's own, and may rewrite any resource of the template. */
  readonly rewritingMacros: string[] = [];
  /** The functions among the parts. A loop's function counts once. */
  functionCount = 0;
  private readonly names = new Map<string, string[]>();

  constructor(
    private readonly file: TemplateFile,
    sections: Sections,
  ) {
    this.addTransforms(sections.Transform, ['Transform'], true);
    if (sections['Fn::Transform']) this.addTransforms(sections['Fn::Transform'], ['Fn::Transform'], true);
    for (const name of ['Mappings', 'Conditions', 'Outputs']) this.findParts(sections[name], [name]);
    const resources = entriesOf(sections.Resources).flatMap(([id, json]) => this.readResource(id, json));
    this.template = { ...sections, Resources: Object.fromEntries(resources) };
  }

  get notChecked(): NotChecked[] {
    return Object.entries(PART_KINDS).flatMap(([kind, { noun, why }]) =>
      describeAll(noun, this.names.get(kind) ?? [], why),
    );
  }

  private readResource(logicalId: string, json: unknown): [string, unknown][] {
    const path = ['Resources', logicalId];
    if (logicalId.startsWith('Fn::')) {
      if (logicalId === 'Fn::Transform') this.addTransforms(json, path, true);
      else this.findParts({ [logicalId]: json }, ['Resources']);
      this.functionCount += countFunctions(json);
      return [];
    }
    const type = asText(dig(json, 'Type'));
    const isModule = type?.endsWith('::MODULE');
    if (isModule) this.add('module', logicalId, path);
    const hasMacro = !isModule && this.findParts(json, path);
    if (!isModule && !hasMacro && !hasFunctionKey(json) && type !== undefined) return [[logicalId, json]];
    this.functionCount += countFunctions(json);
    return [[logicalId, toStandIn(json)]];
  }

  /** Returns whether it found a macro that may rewrite the values beside it. */
  private findParts(json: unknown, path: JsonPath): boolean {
    let mayRewrite = false;
    const members = entriesOf(json);
    for (const [key, member] of members) {
      if (key === 'Metadata' && path.length === 2) continue;
      if (key === 'Fn::Transform') {
        mayRewrite ||= members.length > 1 && dig(member, 'Name') !== INCLUDE_TRANSFORM;
        this.addTransforms(member, [...path, key], path.length === 1);
      } else if (key.startsWith('Fn::ForEach')) this.add('loop', key, [...path, key]);
      else if (DIRECTIVE_KEY.test(key)) this.add('directive', key.replace(/^Fn::/, ''), [...path, key]);
      else if (typeof member === 'object' && this.findParts(member, [...path, key])) mayRewrite = true;
    }
    return mayRewrite;
  }

  /** SAM is expanded later. The language extensions change nothing but their own functions, and loops are listed. */
  private addTransforms(declaration: unknown, path: JsonPath, coversSection: boolean): void {
    for (const transform of [declaration ?? []].flat()) {
      const name = asText(isObject(transform) ? transform.Name : transform) ?? 'without a name';
      if (name === SAM_TRANSFORM || name === LANGUAGE_TRANSFORM) continue;
      this.add('transform', name, path);
      if (coversSection && !name.startsWith('AWS::')) this.rewritingMacros.push(name);
    }
  }

  private add(kind: PartKind, name: string, path: JsonPath): void {
    getOrCreate(this.names, kind, () => []).push(`${name} (${this.file.formatPosition(path)})`);
  }
}

export function toStandIn(resource: unknown): unknown {
  return { ...(resource as object), Type: STAND_IN_TYPE };
}

export function countFunctions(json: unknown): number {
  if (FUNCTION_TYPES.includes(asText(dig(json, 'Type')) ?? '')) return 1;
  return sum(entriesOf(json), ([, member]) => countFunctions(member));
}
