// The translator takes a template as `sam deploy` sends it: with its code in S3, and a value for every parameter.
// This file stands in for both, and changes nothing that a rule reads.

import { dig, entriesOf, isObject } from '../../../../core/util/json';
import type { Sections } from '../structure';

type Properties = Record<string, unknown>;

const S3_URI = 's3://bucket/key';
const IMAGE_URI = 'repository:tag';

/** With the id of a published application in place of a URL, the translator would call AWS. */
const TEMPLATE_URL = 'https://bucket.s3.amazonaws.com/key';

/** No rule reads these properties, and the translator refuses them if they refer to a parameter without a value. */
const NEED_A_VALUE = ['AutoPublishCodeSha256', 'RetentionPolicy', 'Domain', 'PassthroughCondition'];

/**
 * In these properties the translator replaces a parameter by its default, which would pass for a certain value. Their
 * references go through the translator under other names.
 */
const KEEP_REFERENCES = ['Role', 'EventInvokeConfig'];
const HIDDEN = 'Fn::Hidden::';

export function toPackaged(template: Sections, givenParameters: Readonly<Record<string, string>> = {}): Sections {
  const packager = new Packager(template, givenParameters);
  const globals = isObject(template.Globals) && { Globals: mapValues(template.Globals, packager.toTranslatable) };
  return { ...template, ...globals, Resources: mapValues(template.Resources, packager.packageResource) };
}

/** Gives the references that `toPackaged` hid their names back. */
export function revealReferences(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(revealReferences);
  if (!isObject(json)) return json;
  return Object.fromEntries(entriesOf(json).map(([key, each]) => [key.replace(HIDDEN, ''), revealReferences(each)]));
}

class Packager {
  constructor(
    private readonly template: Sections,
    private readonly givenParameters: Readonly<Record<string, string>>,
  ) {}

  readonly packageResource = (resource: unknown): unknown => {
    const type = dig(resource, 'Type');
    if (!isSamType(type)) return resource;
    const properties = this.toTranslatable(dig(resource, 'Properties') ?? {}) as Properties;
    return { ...(resource as object), Properties: { ...properties, ...this.uploadFiles(type, properties) } };
  };

  /** Takes the properties of a resource, or a section of `Globals`. */
  readonly toTranslatable = (properties: unknown): unknown =>
    isObject(properties) ? mapValues(properties, (value, name) => this.toTranslatableValue(value, name)) : properties;

  private toTranslatableValue(value: unknown, name: string): unknown {
    if (NEED_A_VALUE.includes(name)) return undefined;
    if (name === 'OpenApiVersion') return toVersionText(value);
    if (KEEP_REFERENCES.includes(name)) return this.hideReferences(value);
    if (name === 'DeploymentPreference') return this.toTranslatable(value);
    if (name === 'AutoPublishAlias' && hasFunction(value) && !this.hasValue(dig(value, 'Ref'))) return 'live';
    return value;
  }

  private uploadFiles(type: string, properties: Properties): Properties {
    switch (type) {
      case 'AWS::Serverless::Function': {
        const packageType = properties.PackageType ?? dig(this.template, 'Globals', 'Function', 'PackageType');
        if (packageType === 'Image') return { ImageUri: IMAGE_URI };
        return properties.InlineCode === undefined ? { CodeUri: S3_URI } : {};
      }
      case 'AWS::Serverless::LayerVersion':
        return { ContentUri: S3_URI };
      case 'AWS::Serverless::Application':
        return { Location: TEMPLATE_URL };
      default:
        if (typeof properties.DefinitionUri === 'string') return { DefinitionUri: S3_URI };
        return { DefinitionBody: toTranslatableBody(properties.DefinitionBody) };
    }
  }

  private hasValue(parameter: unknown): boolean {
    if (typeof parameter !== 'string') return false;
    return (
      (dig(this.givenParameters, parameter) ?? dig(this.template, 'Parameters', parameter, 'Default')) !== undefined
    );
  }

  private hideReferences(json: unknown): unknown {
    if (Array.isArray(json)) return json.map((item) => this.hideReferences(item));
    if (!isObject(json)) return json;
    const { Ref: name, 'Fn::Sub': text } = json;
    if (typeof name === 'string' && dig(this.template, 'Parameters', name)) return { [`${HIDDEN}Ref`]: name };
    if (text !== undefined) return { [`${HIDDEN}Fn::Sub`]: text };
    // The type of a destination decides which resources the translator makes.
    return mapValues(json, (member, key) => (key === 'Type' ? member : this.hideReferences(member)));
  }
}

export function isSamType(type: unknown): type is string {
  return typeof type === 'string' && type.startsWith('AWS::Serverless::');
}

/** Without a definition that only S3 has, the translator takes an API's routes from the functions' events. */
function toTranslatableBody(body: unknown): unknown {
  if (!isObject(body)) return body;
  if (Object.keys(body).join() === 'Fn::Transform') return undefined;
  return { ...body, openapi: toVersionText(body.openapi) };
}

/** YAML reads the version 3.0 as a number, which JSON would write as 3. */
function toVersionText(version: unknown): unknown {
  return typeof version === 'number' ? version.toFixed(1) : version;
}

function hasFunction(json: unknown): boolean {
  return entriesOf(json).some(([key, member]) => key === 'Ref' || key.startsWith('Fn::') || hasFunction(member));
}

function mapValues(object: Properties, map: (value: unknown, key: string) => unknown): Properties {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));
}
