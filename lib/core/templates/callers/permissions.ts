// A permission or a grant that no caller in the app explains is for a caller that the templates do not show, such as
// another function's code or an API whose body is in S3.

import type { CallerKind } from '../../model/callers';
import { CALLER_KINDS } from '../../sizing/triggers/caller-kinds';
import { getOrCreate } from '../../util/collections';
import type { PolicyReader } from '../iam/policies';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { createInvocation, defaultCaller, type Invocation } from './invocation';
import type { Permission } from './resource-permissions';

const GRANT_TO_INVOKE = /^(\*|lambda:(\*|Invoke(\*|Function(\*|Url)?|Async)))$/i;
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

  /** A permission that holds only for calls through a function URL adds nothing, because the URL is a caller itself. */
  readPermissions(permissions: readonly Permission[]): AllowedInvocation[] {
    return permissions
      .filter(({ allowsInvoke }) => allowsInvoke)
      .flatMap(({ resource, targets, service, sourceArn }) => {
        const caller = {
          ...defaultCaller(findPermittedKind(service), (sourceArn.builtFrom ?? resource).path),
          service,
        };
        return targets.map((target) => ({
          ...createInvocation(target, { resource, caller, certainty: 'possible' }),
          isExplained: service !== undefined && this.explainsPermission(target.fn, service, sourceArn),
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

function findPermittedKind(service = ''): CallerKind {
  const kinds = Object.keys(CALLER_KINDS) as CallerKind[];
  return kinds.find((kind) => CALLER_KINDS[kind].permittedServices?.includes(service)) ?? 'other';
}
