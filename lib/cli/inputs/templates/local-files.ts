// The files that a template names by a path, and that `aws cloudformation package` and `sam deploy` would upload.

import { statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { asText, dig, entriesOf, isObject } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import type { SourcePosition } from '../check-input';
import type { Sections } from './structure';
import { type JsonPath, TemplateFile } from './template-file';

export const INCLUDE_TRANSFORM = 'AWS::Include';

/** It stops a file that is included again and again. */
const MAX_INCLUDED_MB = 50;
const BYTES_PER_MB = 1_000_000;

/** By resource type: the property that may name a definition's file, and the property that holds a definition itself. */
const DEFINITION_PROPERTIES = new Map([
  ['AWS::ApiGateway::RestApi', { location: 'BodyS3Location', content: 'Body' }],
  ['AWS::ApiGatewayV2::Api', { location: 'BodyS3Location', content: 'Body' }],
  ['AWS::StepFunctions::StateMachine', { location: 'DefinitionS3Location', content: 'Definition' }],
]);

/** A template in which each `AWS::Include` of a local file is replaced by that file's content. */
export class TemplateWithIncludes extends TemplateFile {
  declare readonly json: unknown;
  private readonly includes: { readonly path: JsonPath; readonly file: TemplateFile }[] = [];
  private includedBytes = 0;

  constructor(name: string) {
    super(name);
    this.json = this.followIncludes(this.json, []);
  }

  positionOf(path: JsonPath): SourcePosition {
    const include = this.includes.find(
      ({ path: at, file }) => at.every((key, i) => key === path[i]) && dig(file.json, path[at.length]) !== undefined,
    );
    return include ? include.file.positionOf(path.slice(include.path.length)) : super.positionOf(path);
  }

  /** Reads a file that the template names. Undefined if `location` is not the path of a file. */
  readNamedFile(location: unknown): TemplateFile | undefined {
    const path = findLocalFile(this.name, location);
    if (!path) return undefined;
    this.includedBytes += statSync(path).size;
    if (this.includedBytes > MAX_INCLUDED_MB * BYTES_PER_MB) {
      throw new BadInput(`The files that ${this.name} includes add up to over ${MAX_INCLUDED_MB} MB.`);
    }
    return new TemplateFile(path);
  }

  /** As in CloudFormation, an included file cannot include another. */
  private followIncludes(json: unknown, path: JsonPath): unknown {
    if (typeof json !== 'object' || json === null) return json;
    if (Array.isArray(json)) return json.map((item, i) => this.followIncludes(item, [...path, String(i)]));
    const members = Object.fromEntries(
      entriesOf(json).map(([key, member]) => [key, this.followIncludes(member, [...path, key])]),
    );
    const { 'Fn::Transform': transform, ...others } = members;
    const isInclude = dig(transform, 'Name') === INCLUDE_TRANSFORM;
    const file = isInclude && this.readNamedFile(dig(transform, 'Parameters', 'Location'));
    if (!file) return members;
    this.includes.push({ path, file });
    if (isObject(file.json)) return { ...others, ...file.json };
    if (Object.keys(others).length === 0) return file.json;
    return file.reject([], `${this.name} includes it beside other keys, so it must be a mapping`);
  }
}

/** Puts the local definitions of APIs and state machines into a template whose SAM resources are expanded. */
export function withDefinitions(template: Sections, file: TemplateWithIncludes): Sections {
  const resources = Object.entries(template.Resources).map(([logicalId, resource]) => {
    const names = DEFINITION_PROPERTIES.get(asText(dig(resource, 'Type')) ?? '');
    if (!names) return [logicalId, resource];
    const { [names.location]: location, ...others } = (dig(resource, 'Properties') ?? {}) as Record<string, unknown>;
    const samLocation = dig(file.json, 'Resources', logicalId, 'Properties', 'DefinitionUri');
    const definition = file.readNamedFile(samLocation ?? location);
    if (!definition) return [logicalId, resource];
    return [logicalId, { ...(resource as object), Properties: { ...others, [names.content]: definition.json } }];
  });
  return { ...template, Resources: Object.fromEntries(resources) };
}

/** A location is a path from the directory of the template that has it. Undefined for a URL, or if no file is there. */
export function findLocalFile(template: string, location: unknown): string | undefined {
  const text = asText(location);
  const path = text && (isAbsolute(text) ? text : join(dirname(template), text));
  return path && isFile(path) ? path : undefined;
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
