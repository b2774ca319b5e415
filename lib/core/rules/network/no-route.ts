import { findService, type Service } from '../../aws/endpoints';
import type { FunctionModel } from '../../model/app';
import type { BrokerIsolation, IsolatedSubnet, Isolation } from '../../model/network';
import { isChecked } from '../../sizing/function-types';
import { formatList } from '../../util/format';
import {
  type Change,
  type ChangeData,
  defineSetting,
  forCheckedFunctions,
  formatFirstNames,
  type Problem,
  type Rule,
  warning,
} from '../engine';
import { checkSecurityGroups } from './closed-connections';
import { addVpcEndpoints, removeGrants, selectSubnets, type VpcEndpoint } from './settings';

/** A service that a function's role may call, and that some of the function's subnets have no route to. */
interface UnreachableService {
  readonly service: Service;
  readonly grant: Isolation['grants'][number];
  /** The subnets that have no endpoint for the service. */
  readonly subnets: readonly IsolatedSubnet[];
}

export const noRoute: Rule = {
  meta: {
    id: 'no-route',
    summary:
      'Routes or security groups keep a function, or its Kafka mapping, from a service or a database that it needs.',
    category: 'network',
    needsLoad: false,
    severities: ['warning'],
  },
  checkFunction: forCheckedFunctions((fn) => [
    ...checkRoutes(fn),
    ...(fn.isolatedBrokers ?? []).flatMap((brokers) => checkBrokers(fn, brokers)),
  ]),
  checkApp: ({ allFunctions }) => checkSecurityGroups(allFunctions.filter(isChecked)),
};

function checkRoutes(fn: FunctionModel): Problem[] {
  const unreachable = fn.isolation ? findUnreachableServices(fn.isolation) : [];
  if (unreachable.length === 0) return [];

  const unserved = unreachable.filter(({ service }) => !service.endpoints);
  return [
    warning({
      functions: [fn],
      headline: `${fn.path} is granted ${describeUnreachable(unreachable)}, so a call from there hangs until it times out`,
      details: [
        hasPublicSubnet(unreachable) && 'An internet gateway is no way out, because a function has no public address.',
        unserved.length > 0 && `AWS has no VPC endpoint for ${listServices(unserved)}.`,
      ],
      contributors: unreachable.map(({ grant }) => (grant.on ? `${grant.action} on ${grant.on}` : grant.action)),
      fixes: () => [
        addEndpoints(fn.path, unreachable),
        selectSubnets({ targets: [fn.path], value: 'nat' }),
        removeGrants({ targets: [fn.path], value: undefined, services: unreachable.map(({ grant }) => grant.service) }),
      ],
    }),
  ];
}

function checkBrokers(fn: FunctionModel, brokers: BrokerIsolation): Problem[] {
  const unreachable = findUnreachableServices(brokers);
  if (unreachable.length === 0) return [];
  const change = { targets: [brokers.cluster], value: true, functionPath: fn.path } as const;
  return [
    warning({
      functions: [fn],
      headline:
        `${fn.path} reads ${brokers.cluster} through an on-demand mapping, which from the brokers' subnets calls ` +
        `${describeUnreachable(unreachable)}, so the function is never invoked`,
      details: [hasPublicSubnet(unreachable) && 'An internet gateway is no way out for a mapping.'],
      fixes: () => [
        addEndpoints(brokers.cluster, unreachable),
        !hasPublicSubnet(unreachable) && routeBrokersThroughNat(change),
        provisionPollers(change),
      ],
    }),
  ];
}

function findUnreachableServices(isolation: Isolation): UnreachableService[] {
  return isolation.grants.flatMap((grant) => {
    const key = grant.api ?? grant.service;
    const service = findService(key);
    const subnets = isolation.subnets.filter(({ endpoints }) => !endpoints.includes(key));
    return subnets.length > 0 ? { service, grant, subnets } : [];
  });
}

/** "SQS and SNS, but Vpc/Subnet1 has no way out and no endpoint for them". */
function describeUnreachable(unreachable: readonly UnreachableService[]): string {
  const subnets = [...new Set(unreachable.flatMap((each) => each.subnets))];
  return (
    `${listServices(unreachable)}, but ${formatFirstNames(subnets.map(({ name }) => name))} ` +
    `${subnets.length > 1 ? 'have' : 'has'} no way out and no endpoint for ${unreachable.length > 1 ? 'them' : 'it'}`
  );
}

function listServices(unreachable: readonly UnreachableService[]): string {
  return formatList([...new Set(unreachable.map(({ service }) => service.name))]);
}

function hasPublicSubnet(unreachable: readonly UnreachableService[]): boolean {
  return unreachable.some(({ subnets }) => subnets.some(({ isPublic }) => isPublic));
}

/** Adds a VPC endpoint for each service. Undefined if no endpoint is sure to serve one of the granted actions. */
function addEndpoints(target: string, unreachable: readonly UnreachableService[]): Change | undefined {
  const endpoints = new Map<string, VpcEndpoint>();
  for (const {
    service: { constant, hasGateway },
  } of unreachable) {
    if (constant === undefined) return undefined;
    endpoints.set(constant, { type: hasGateway ? 'Gateway' : 'Interface', constant });
  }
  return addVpcEndpoints({ targets: [target], value: [...endpoints.values()] });
}

/** A change of how one function polls the target MSK cluster. */
type BrokerChange = ChangeData & { value: true; functionPath: string };

const routeBrokersThroughNat = defineSetting<BrokerChange>({
  name: 'brokerRoute',
  asProps: () => "give the brokers' subnets a route to a NAT gateway",
});

const provisionPollers = defineSetting<BrokerChange>({
  name: 'provisionedPollerConfig',
  asProps: () => 'give the event source a provisionedPollerConfig',
  asTemplate: () => 'give the mapping a ProvisionedPollerConfig',
});
