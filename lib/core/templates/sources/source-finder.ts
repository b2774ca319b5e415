import { environmentId } from '../../model/environment';
import type { Template, TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { SOURCE_KINDS, type SourceKind } from './source-kinds';

/** A queue's ARN ends in the queue's name. A stream's has `stream/<name>`, and a table's stream's `table/<name>/stream/`. */
const SOURCE_ARN = /^arn:[^:]+:([^:]+):([^:]+):([^:]+):(?:(?:table|stream)\/)?([^/]+)(?:$|\/stream\/)/;

/** The queue, stream or table that an ARN names. */
export interface NamedSource {
  readonly kind: SourceKind;
  /** Equal for all ARNs of one source, whether they refer to it or spell its name out. */
  readonly id: string;
  /** The construct path, or for an imported source its name. */
  readonly name: string;
  /** Undefined for an imported source. */
  readonly resource?: TemplateResource;
}

/** Finds the queues, streams and tables that ARNs name. */
export class SourceFinder {
  private readonly namedByKind = new Map<SourceKind, Map<string, TemplateResource>>();

  constructor(private readonly templates: Templates) {}

  /** Undefined if the ARN cannot be read, or names anything else, such as a stream consumer. */
  find(arn: Value, template: Template): NamedSource | undefined {
    const { resource, builtFrom, text, label } = arn;
    if (resource) return toNamedSource(resource);
    if (builtFrom && text.endsWith(`:stream/${builtFrom.path}`)) return toNamedSource(builtFrom);

    const [, service, region, account, name] = SOURCE_ARN.exec(text) ?? [];
    const kind = Object.values(SOURCE_KINDS).find(({ source }) => source && source.service === service);
    if (!kind) return undefined;
    const environment = isEnvironmentOf(template, account, region)
      ? template.account
      : environmentId({ account, region });
    const id = `${kind.id} ${name} in ${environment}`;
    const named = this.namedSourcesOf(kind).get(id);
    return named ? toNamedSource(named) : { kind, id, name: SOURCE_ARN.exec(label)?.[4] ?? name };
  }

  private namedSourcesOf(kind: SourceKind): ReadonlyMap<string, TemplateResource> {
    let named = this.namedByKind.get(kind);
    if (named) return named;
    this.namedByKind.set(kind, (named = new Map()));
    const { resourceTypes = [], nameProperty = '' } = kind.source ?? {};
    for (const resource of this.templates.ofType(...resourceTypes)) {
      const { text } = resource.property(nameProperty);
      if (text) named.set(`${kind.id} ${text} in ${resource.template.account}`, resource);
    }
    return named;
  }
}

function toNamedSource(resource: TemplateResource): NamedSource | undefined {
  const kind = Object.values(SOURCE_KINDS).find(({ source }) => source?.resourceTypes.includes(resource.type));
  return kind && { kind, id: resource.path, name: resource.path, resource };
}

/** Whether the account and region of an ARN's text are the template's own, be they known or placeholders. */
function isEnvironmentOf(template: Template, account: string, region: string): boolean {
  const own = (name: string): string => template.resolve({ Ref: name }).text;
  return account === own('AWS::AccountId') && region === own('AWS::Region');
}
