import type { BrokerIsolation, IsolatedSubnet, Isolation, ServiceGrant } from '../../model/network';
import { groupBy } from '../../util/collections';
import { serviceOfAction } from '../iam/lambda-service-access';
import type { PolicyReader } from '../iam/policies';
import { findGrantedServices } from '../iam/service-grants';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { findEndpointsFor, type RouteTables } from './route-tables';

/** The environment variables that send the AWS SDK's calls somewhere other than AWS's public endpoints. */
const PROXY_VARIABLE = /^(https_proxy|aws_endpoint_url)/i;

/** What an on-demand Kafka mapping calls from the brokers' subnets. */
const POLLER_ACTIONS = ['lambda:InvokeFunction', 'sts:AssumeRole'];
const SECRET_ACTION = 'secretsmanager:GetSecretValue';

/** Finds the functions and the Kafka mappings that call AWS services from subnets with no route out of the VPC. */
export class RouteReader {
  constructor(
    private readonly readers: Readers,
    private readonly policies: PolicyReader,
    private readonly routeTables: RouteTables,
  ) {}

  /** Undefined unless the function has a subnet without a route out, and a role of its own that is granted a service. */
  isolationOf(fn: TemplateResource): Isolation | undefined {
    const config = fn.property('VpcConfig');
    const mayUseIpv6 = config.at('Ipv6AllowedForDualStack').booleanOr(false) !== false;
    const subnets = config
      .at('SubnetIds')
      .resources()
      .filter((subnet) => this.isIsolated(subnet, mayUseIpv6));
    if (subnets.length === 0 || mayUseProxy(fn)) return undefined;

    const role = this.readers.functions.ownRoleOf(fn);
    const grants = role ? findGrantedServices(this.readers, this.policies, { fn, role }) : [];
    return grants.length > 0 ? this.describeIsolation(grants, subnets) : undefined;
  }

  /**
   * The app's MSK clusters that a function polls on demand, and that have brokers in a subnet without a route out.
   *
   * @see https://docs.aws.amazon.com/lambda/latest/dg/with-msk-cluster-network.html
   */
  isolatedBrokersOf(fn: TemplateResource): BrokerIsolation[] {
    const mappings = this.readers.functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping').filter(pollsOnDemand);
    return [...groupBy(mappings, (mapping) => mapping.property('EventSourceArn').resource)].flatMap(
      ([cluster, ofCluster]) => {
        const subnets = cluster ? findBrokerSubnets(cluster).filter((subnet) => this.isIsolated(subnet, false)) : [];
        if (!cluster || subnets.length === 0) return [];
        const actions = [...POLLER_ACTIONS, ...(ofCluster.some(signsInWithSecret) ? [SECRET_ACTION] : [])];
        const grants = actions.map((action) => ({ service: serviceOfAction(action), action }));
        return { cluster: cluster.path, ...this.describeIsolation(grants, subnets) };
      },
    );
  }

  private isIsolated(subnet: TemplateResource, mayUseIpv6: boolean): boolean {
    const { hasIpv4Egress, hasIpv6Egress } = this.routeTables.routingOf(subnet);
    return !hasIpv4Egress && !(hasIpv6Egress && mayUseIpv6);
  }

  private describeIsolation(grants: readonly ServiceGrant[], isolatedSubnets: readonly TemplateResource[]): Isolation {
    const subnets = isolatedSubnets.map((subnet): IsolatedSubnet => {
      const routing = this.routeTables.routingOf(subnet);
      const endpoints = grants
        .map(({ service, api }) => api ?? service)
        .filter((key) => findEndpointsFor(routing, key).length > 0);
      return { name: subnet.path, isPublic: routing.isPublic || undefined, endpoints };
    });
    return { grants, subnets };
  }
}

function pollsOnDemand(mapping: TemplateResource): boolean {
  const pollers = mapping.property('ProvisionedPollerConfig');
  return mapping.property('Enabled').boolean !== false && !pollers.isUnresolved && pollers.entries().length === 0;
}

/** Empty for any other resource than a provisioned or a serverless MSK cluster. */
function findBrokerSubnets(cluster: TemplateResource): TemplateResource[] {
  if (cluster.type === 'AWS::MSK::Cluster') return cluster.property('BrokerNodeGroupInfo', 'ClientSubnets').resources();
  // A serverless cluster may be in several VPCs, and AWS does not say which of them a mapping uses.
  const configs = cluster.type === 'AWS::MSK::ServerlessCluster' ? cluster.property('VpcConfigs').asList() : [];
  return configs.length === 1 ? configs[0].at('SubnetIds').resources() : [];
}

function signsInWithSecret(mapping: TemplateResource): boolean {
  return mapping
    .property('SourceAccessConfigurations')
    .asList()
    .some((access) => access.at('Type').text.endsWith('_AUTH'));
}

/** Whether a function's environment may send the AWS SDK's calls somewhere other than AWS's own endpoints. */
export function mayUseProxy(fn: TemplateResource): boolean {
  const variables = fn.property('Environment', 'Variables');
  return variables.isUnresolved || variables.entries().some(([name]) => PROXY_VARIABLE.test(name));
}
