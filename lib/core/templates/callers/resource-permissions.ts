// The statements of functions' resource-based policies, from both of the resource types that write them.

import { coversAction } from '../../aws/actions';
import { serviceNamedBy } from '../iam/policies';
import { listOptions, statementsOf } from '../iam/role-access';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { ABSENT, type Value } from '../values/value';
import { findNamedFunctions, type NamedFunction } from './invocation';

/** What one principal is allowed on a function. */
export interface Permission {
  readonly resource: TemplateResource;
  readonly targets: readonly NamedFunction[];
  /** The service principal, such as `sns`. Undefined for an account, a role, anyone, and a principal that is not known. */
  readonly service?: string;
  readonly sourceArn: Value;
  /** The principal may call Lambda's `Invoke` API. */
  readonly allowsInvoke: boolean;
  /** The principal may call the function's URL. */
  readonly allowsUrl: boolean;
}

export function readResourcePermissions(readers: Readers): Permission[] {
  const { templates } = readers;
  return [
    ...templates.ofType('AWS::Lambda::Permission').flatMap((permission) => readPermission(readers, permission)),
    ...templates.ofType('AWS::Lambda::ResourcePolicy').flatMap((policy) => readPolicy(readers, policy)),
  ];
}

function readPermission({ functions }: Readers, resource: TemplateResource): Permission | [] {
  const principal = resource.property('Principal');
  if (principal.isAbsent) return [];
  const isOnlyForUrl =
    resource.property('FunctionUrlAuthType').isKnown || resource.property('InvokedViaFunctionUrl').boolean === true;
  return {
    resource,
    targets: findNamedFunctions(functions, resource, resource.property('FunctionName')),
    service: findService(principal),
    sourceArn: resource.property('SourceArn'),
    ...readActions(resource.property('Action'), isOnlyForUrl),
  };
}

function readPolicy({ functions }: Readers, resource: TemplateResource): Permission[] {
  const targets = findNamedFunctions(functions, resource, resource.property('ResourceArn'));
  const statements = statementsOf(resource.property('PolicyDocument')).flatMap(({ options }) => options);
  return statements
    .filter((statement) => statement.isPresent && statement.at('Effect').string !== 'Deny')
    .flatMap((statement) => {
      const isOnlyForUrl =
        readCondition(statement, 'lambda:FunctionUrlAuthType').isPresent ||
        readCondition(statement, 'lambda:InvokedViaFunctionUrl').boolean === true;
      const principal = statement.at('Principal');
      const services = listOptions(principal.at('Service')).map(findService);
      const hasOthers = services.length === 0 || principal.at('AWS').isPresent;
      const sourceArns = readCondition(statement, 'aws:SourceArn');
      const ofStatement = listOptions(statement.at('Resource')).flatMap((arn) =>
        findNamedFunctions(functions, resource, arn),
      );
      return [...services, ...(hasOthers ? [undefined] : [])].flatMap((service) =>
        (sourceArns.isAbsent ? [ABSENT] : sourceArns.asList()).map((sourceArn) => ({
          resource,
          targets: ofStatement.length > 0 ? ofStatement : targets,
          service,
          sourceArn,
          ...readActions(statement.at('Action'), isOnlyForUrl),
        })),
      );
    });
}

/** An action that is not known, or not listed as in a statement with `NotAction`, may be any. */
function readActions(actions: Value, isOnlyForUrl: boolean): Pick<Permission, 'allowsInvoke' | 'allowsUrl'> {
  const mayCover = (action: string): boolean =>
    actions.isAbsent || listOptions(actions).some(({ string }) => string === undefined || coversAction(string, action));
  return {
    allowsInvoke: !isOnlyForUrl && (mayCover('lambda:InvokeFunction') || mayCover('lambda:InvokeAsync')),
    allowsUrl: mayCover('lambda:InvokeFunctionUrl'),
  };
}

/** The value that a statement's condition requires of a key. IAM ignores the case of keys. */
function readCondition(statement: Value, key: string): Value {
  const required = statement
    .at('Condition')
    .entries()
    .flatMap(([operator, keys]) => (operator.includes('Not') ? [] : keys.entries()));
  return required.find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1] ?? ABSENT;
}

function findService(principal: Value): string | undefined {
  return /^[\w-]+\./.test(principal.text) ? serviceNamedBy(principal) : undefined;
}
