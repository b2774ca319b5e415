// A permission or a grant that no caller in the app explains is for a caller that the templates do not show, such as
// another function's code or an API whose body is in S3.

import type { CallerKind } from '../../model/callers';
import { CALLER_KINDS } from '../../sizing/triggers/caller-kinds';
import { getOrCreate } from '../../util/collections';
import { type PolicyReader, serviceNamedBy } from '../iam/policies';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';

const PERMISSION_TO_INVOKE = /^(\*$|lambda:(\*|Invoke))/i;
const GRANT_TO_INVOKE = /^(\*|lambda:(\*|Invoke(\*|Function\*?|Async)))$/i;
const API_ID_IN_ARN = /:execute-api:[^:]*:[^:]*:([^/*]+)/;

/** A call that a permission or a grant allows. */
export interface AllowedInvocation extends Invocation {
  /** The permission or grant is for a caller that the app declares, and so is no further caller. */
  readonly isExplained: boolean;
}

/** What the app declares to invoke one function through one service. */
interface ServiceCallers {
  hasEnabled: boolean;
  readonly apiIds: Set<string | undefined>;
  readonly disabled: Set<TemplateResource | undefined>;
}

/** Reads what is allowed to invoke each function: Lambda permissions, and IAM policies that name the function. */
export class PermissionReader {
  private readonly declared = new Map<TemplateResource, Map<string | undefined, ServiceCallers>>();

  /** @param declared the invocations by the resources of the app, disabled ones included */
  constructor(
    private readonly readers: Readers,
    private readonly policies: PolicyReader,
    declared: readonly Invocation[],
  ) {
    for (const { fn, service, certainty, resource, apiId } of declared) {
      const byService = getOrCreate(this.declared, fn, () => new Map());
      const callers = getOrCreate(byService, service, () => ({
        hasEnabled: false,
        apiIds: new Set<string>(),
        disabled: new Set<TemplateResource>(),
      }));
      if (certainty === 'disabled') callers.disabled.add(resource);
      else callers.hasEnabled = true;
      callers.apiIds.add(apiId);
    }
  }

  readPermissions(): AllowedInvocation[] {
    const { templates, functions } = this.readers;
    return templates.ofType('AWS::Lambda::Permission').flatMap((permission) => {
      const targets = findNamedFunctions(functions, permission, permission.property('FunctionName'));
      if (targets.length === 0 || !allowsDirectInvocation(permission)) return [];

      const principal = permission.property('Principal');
      const service = serviceNamedBy(principal);
      const source = permission.property('SourceArn');
      const caller = {
        ...defaultCaller(findPermittedKind(service), (source.builtFrom ?? permission).path),
        service: /^[\w-]+\./.test(principal.text) ? service : undefined,
      };
      return targets.map((target) => ({
        ...createInvocation(target, { resource: permission, caller, certainty: 'possible' }),
        isExplained: this.explainsPermission(target.fn, service, source),
      }));
    });
  }

  /** A grant on `*` says nothing about any one function, and is left out. */
  readGrants(): AllowedInvocation[] {
    const { policies } = this;
    const { input, templates, functions } = this.readers;
    const helperRoles = new Set(input.helpers?.map((helper) => templates.find(helper)?.property('Role').resource));
    const grants = policies.grants.filter(({ actions }) => actions.some((action) => GRANT_TO_INVOKE.test(action)));
    return grants.flatMap((grant) => {
      const roles = policies.rolesWith(grant);
      // What a function's role is granted, the function's code calls, and no resource shows those calls.
      const services = roles.flatMap((role) => policies.servicesOf(role)).filter((service) => service !== 'lambda');
      const isForHelpers = roles.length > 0 && roles.every((role) => helperRoles.has(role));
      const caller = {
        ...defaultCaller(isForHelpers ? 'deployment' : 'other', (roles[0] ?? grant.policy).path),
        isUncertain: true,
      };
      const targets = grant.resources().flatMap((arn) => {
        const target = functions.targetOf(arn, grant.policy.template.account);
        return target ? { ...target, isAnyQualifier: arn.text.endsWith(':*') } : [];
      });
      // `grantInvoke` names a function both with and without a qualifier, so the stored caller has no `isQualified`.
      return targets.map(({ fn, isQualified, isAnyQualifier }): AllowedInvocation => {
        const isExplained = services.length > 0 && services.every((service) => this.declared.get(fn)?.has(service));
        // The resource that explains a grant on all qualifiers shows whether it invokes one.
        const mayInvokeQualifier = isQualified && !(isExplained && isAnyQualifier);
        return {
          fn,
          isQualified: mayInvokeQualifier,
          resource: grant.policy,
          certainty: 'possible',
          caller,
          isExplained,
        };
      });
    });
  }

  private explainsPermission(fn: TemplateResource, service: string, sourceArn: Value): boolean {
    const callers = this.declared.get(fn)?.get(service);
    if (!callers) return false;
    if (sourceArn.isAbsent) return true;
    if (service !== 'apigateway') return callers.hasEnabled || callers.disabled.has(sourceArn.builtFrom);
    const apiId = sourceArn.builtFrom?.path ?? API_ID_IN_ARN.exec(sourceArn.text)?.[1];
    // An ARN without an id is for every API of the account. A wholly unresolved ARN may be for an API of another app.
    return apiId === undefined ? sourceArn.text.startsWith('arn:') : callers.apiIds.has(apiId);
  }
}

/** A permission that holds only for calls through a function URL adds nothing, because the URL is a caller itself. */
function allowsDirectInvocation(permission: TemplateResource): boolean {
  const action = permission.property('Action').string;
  const isForUrl =
    permission.property('FunctionUrlAuthType').isKnown || permission.property('InvokedViaFunctionUrl').boolean === true;
  const mayInvoke = action === undefined || PERMISSION_TO_INVOKE.test(action);
  return mayInvoke && !isForUrl && permission.property('Principal').isPresent;
}

function findPermittedKind(service: string): CallerKind {
  const kinds = Object.keys(CALLER_KINDS) as CallerKind[];
  return kinds.find((kind) => CALLER_KINDS[kind].permittedServices?.includes(service)) ?? 'other';
}
