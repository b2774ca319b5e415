import { mayNeedNoRoute } from '../../aws/actions';
import { COMPANION_ACTIONS, findApiOfAction, SERVICES } from '../../aws/endpoints';
import type { ServiceGrant } from '../../model/network';
import { sortBy } from '../../util/collections';
import { readEndpointType, REST_API } from '../callers/api-routes';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { LiteralValue } from '../values/value';
import { LambdaServiceAccess, serviceOfAction } from './lambda-service-access';
import type { PolicyStatement, PolicyReader } from './policies';

/** AWS services use a KMS key on their callers' behalf, but never for these actions. */
const DIRECT_KEY_ACTIONS = /^kms:(Sign|Verify|VerifyMac|GenerateMac|GetPublicKey)$/i;

/** Captures the service in the name of an AWS managed policy, such as `S3` in `AmazonS3ReadOnlyAccess`. */
const SERVICE_POLICY_NAME = /^(?:Amazon|AWS)?(\w+?)_?(?:FullAccess|ReadOnlyAccess|ReadWrite)(?:_v2)?$/;

/** One grant for each service, or each of its APIs, that a role lets its function's code call. What Lambda does with the role is left out. */
export function findGrantedServices(
  readers: Readers,
  policies: PolicyReader,
  { fn, role }: { fn: TemplateResource; role: TemplateResource },
): ServiceGrant[] {
  const lambdaAccess = new LambdaServiceAccess(readers, fn);
  const allowed = policies
    .grantsTo(role)
    .flatMap((statement) =>
      statement.actions.map((action) => ({ statement, action, service: serviceOfAction(action) })),
    )
    .filter(({ action, service }) => action === '*' || /^[a-z\d-]+$/.test(service));
  const called = allowed.filter(({ action }) => action === '*' || !mayNeedNoRoute(action));

  // A grant on an encrypted resource comes with a grant on its key, which the resource's service uses.
  const hasOnlyKeyGrants = called.every(({ service }) => service === 'kms') && fn.property('KmsKeyArn').isAbsent;
  const isDirectKeyUse = (statement: PolicyStatement, action: string): boolean =>
    DIRECT_KEY_ACTIONS.test(action) || (hasOnlyKeyGrants && !statement.hasCondition);

  const companions = COMPANION_ACTIONS.filter(({ alongWith }) => allowed.some(({ action }) => alongWith.test(action)));

  const grants = new Map<string, ServiceGrant>();
  for (const { statement, action, service } of called) {
    if (action === '*' || (service === 'kms' && !isDirectKeyUse(statement, action))) continue;
    if (companions.some(({ actions }) => actions.test(action))) continue;
    const apiOfAction = findApiOfAction(action);
    for (const resource of statement.resources()) {
      const api = apiOfAction ?? (service === 'execute-api' ? findApiOfGateway(resource.builtFrom) : undefined);
      if (grants.has(api ?? service) || lambdaAccess.mayExplain(action, resource)) continue;
      grants.set(api ?? service, { service, api, action, on: resource.builtFrom?.path });
    }
  }
  for (const policyName of policies.awsPoliciesOf(role)) {
    const service = findServiceOfAwsPolicy(policyName);
    // People attach CloudWatch's policies so that Lambda can write logs.
    if (!service || grants.has(service) || service === 'cloudwatch' || mayNeedNoRoute(`${service}:*`)) continue;
    if (!lambdaAccess.mayExplain(`${service}:*`, new LiteralValue('*')))
      grants.set(service, { service, action: policyName });
  }
  return sortBy(grants.values(), ({ service, api }) => api ?? service);
}

/** Whether an API of API Gateway is private or public, as a key of `SERVICE_APIS`. Undefined if that is not known. */
function findApiOfGateway(gateway: TemplateResource | undefined): string | undefined {
  if (gateway?.type === 'AWS::ApiGatewayV2::Api') return 'execute-api-public';
  const type = gateway?.type === REST_API ? readEndpointType(gateway) : undefined;
  return type && (type === 'PRIVATE' ? 'execute-api-private' : 'execute-api-public');
}

/** The IAM prefix of the service that an AWS managed policy is named after. */
function findServiceOfAwsPolicy(policyName: string): string | undefined {
  const named = SERVICE_POLICY_NAME.exec(policyName)?.[1].toLowerCase();
  if (named === undefined) return undefined;
  const match = [...SERVICES].find(
    ([prefix, { name }]) => named === prefix || named === name.replace(' ', '').toLowerCase(),
  );
  return match?.[0];
}
