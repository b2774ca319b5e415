import { environmentId } from '../../model/environment';
import { getOrCreate, groupBy } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';

export const FUNCTION_TYPES = ['AWS::Lambda::Function', 'AWS::Serverless::Function'];
export const WEB_FUNCTION_TYPE = 'AWS::Lambda::WebFunction';
const QUALIFIER_TYPES = ['AWS::Lambda::Alias', 'AWS::Lambda::Version'];

/** What may stand before a function's name or ARN: nothing, the start of an ARN or a scaling id, or an API's path. */
const BEFORE_NAME = /(^|function:|\/functions\/)$/;
const AFTER_NAME = /^($|[:/])/;
const INVOCATION_PATH = /\/(invocations|response-streaming-invocations|invoke-async\/?)$/;

/** A function of the app, as a property of another resource names it. */
export interface FunctionRef {
  readonly fn: TemplateResource;
  /** It is named by an alias or a version, not as the bare function (`$LATEST`). */
  readonly isQualified: boolean;
}

/** The app's functions, and which of them a reference, a name or an ARN stands for. */
export class Functions {
  readonly all: readonly TemplateResource[];
  private byName?: Map<string, TemplateResource>;
  private byRole?: Map<TemplateResource | undefined, { fn: TemplateResource }[]>;
  private readonly attachedByType = new Map<string, Map<TemplateResource | undefined, TemplateResource[]>>();
  /** The ids of the environments whose account or region is not known at synth. */
  private readonly openEnvironments = new Set<string>();

  constructor(private readonly templates: Templates) {
    this.all = templates.ofType(...FUNCTION_TYPES);
    for (const { account, stack } of templates.byStack.values()) {
      if (!stack.env?.account || !stack.env.region) this.openEnvironments.add(account);
    }
  }

  /** The resources of a type whose `FunctionName` is the function, or one of its aliases or versions. */
  attachedTo(fn: TemplateResource, type: string): readonly TemplateResource[] {
    const byFunction = getOrCreate(this.attachedByType, type, () =>
      groupBy(this.templates.ofType(type), (each) => this.targetAt(each, 'FunctionName')?.fn),
    );
    return byFunction.get(fn) ?? [];
  }

  /** Undefined for an imported role, and for a shared one, whose grants do not show what one function calls. */
  ownRoleOf(fn: TemplateResource): TemplateResource | undefined {
    this.byRole ??= groupBy(
      this.all.flatMap((each) => each.property('Role').options.map(({ resource }) => ({ fn: each, role: resource }))),
      ({ role }) => role,
    );
    const role = fn.property('Role').resource;
    return role && this.byRole.get(role)?.length === 1 ? role : undefined;
  }

  /** The function's aliases and versions. */
  qualifiersOf(fn: TemplateResource): TemplateResource[] {
    return QUALIFIER_TYPES.flatMap((type) => this.attachedTo(fn, type));
  }

  /** The function of the app that a property names. */
  targetAt(resource: TemplateResource, ...path: string[]): FunctionRef | undefined {
    return this.targetOf(resource.property(...path), resource.template.account);
  }

  /**
   * The function of the app that a value names: by reference, name or ARN, with a qualifier, or inside a URI. A string
   * that merely contains the name, such as the name of the function's log group, names no function.
   *
   * @param account the id of the environment in which a bare name is looked up
   */
  targetOf(value: Value | undefined, account: string): FunctionRef | undefined {
    return value && this.findTarget(value, account, 0);
  }

  private findTarget({ text, builtFrom }: Value, account: string, depth: number): FunctionRef | undefined {
    if (!text || depth > QUALIFIER_TYPES.length) return undefined;
    if (builtFrom && QUALIFIER_TYPES.includes(builtFrom.type)) {
      const target = this.findTarget(builtFrom.property('FunctionName'), builtFrom.template.account, depth + 1);
      return target && { fn: target.fn, isQualified: true };
    }
    if (builtFrom && FUNCTION_TYPES.includes(builtFrom.type)) {
      const start = text.indexOf(builtFrom.path);
      // The CDK takes a function's name out of its ARN with Fn::Select, which leaves an index in the text.
      const after = text.slice(start + builtFrom.path.length).replace(/^\[6\]/, '');
      const isWholeName = BEFORE_NAME.test(text.slice(0, start)) && AFTER_NAME.test(after);
      if (isWholeName) return { fn: builtFrom, isQualified: /^:(?!\$LATEST\b(?!\.))/.test(after) };
    }
    return this.findByName(text, account);
  }

  private findByName(text: string, account: string): FunctionRef | undefined {
    const qualifiedName =
      text
        .replace(INVOCATION_PATH, '')
        .split(/(?:^|:)function:/)
        .at(-1) ?? '';
    const [name, qualifier = '$LATEST'] = qualifiedName.split(':');
    const byName = (this.byName ??= this.indexByName());
    // A stack without an `env` may be in whichever account an ARN spells out.
    const fn =
      byName.get(`${name} in ${environmentIdInArn(text) ?? account}`) ??
      (this.openEnvironments.has(account) ? byName.get(`${name} in ${account}`) : undefined);
    return fn && { fn, isQualified: qualifier !== '$LATEST' };
  }

  private indexByName(): Map<string, TemplateResource> {
    const byName = new Map<string, TemplateResource>();
    for (const fn of this.all) {
      const { text } = fn.property('FunctionName');
      if (text) byName.set(`${text} in ${fn.template.account}`, fn);
    }
    return byName;
  }
}

function environmentIdInArn(arn: string): string | undefined {
  const [, region, account] = /:lambda:([a-z\d-]+):(\d{12}):function:/.exec(arn) ?? [];
  return account && environmentId({ account, region });
}
