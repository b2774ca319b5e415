import { mayServe } from '../../aws/endpoints';
import { getOrCreate } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import { ReferenceIndex } from './reference-index';

/** The ranges of RFC 1918, and 100.64.0.0/10. */
const PRIVATE_RANGE = /^(10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7])\.)/;

/** What a function can reach from one subnet. Wherever the templates leave it open, the function can. */
export interface SubnetRouting {
  /** Whether a route may lead to AWS's public endpoints over IPv4. */
  readonly hasIpv4Egress: boolean;
  readonly hasIpv6Egress: boolean;
  /** The subnet has a route to an internet gateway, which a function cannot use over IPv4. */
  readonly isPublic: boolean;
  /** The VPC endpoints that the subnet may have a route to. */
  readonly endpoints: readonly TemplateResource[];
}

/** Reads the routes and the VPC endpoints of the subnets that the app defines. */
export class RouteTables {
  private readonly associations: ReferenceIndex;
  private readonly routes: ReferenceIndex;
  private readonly vpnPropagations: ReferenceIndex;
  private readonly endpoints: ReferenceIndex;
  private readonly routings = new Map<TemplateResource, SubnetRouting>();

  constructor(templates: Templates) {
    const index = (type: string, property: string): ReferenceIndex =>
      new ReferenceIndex(templates.ofType(type), property);
    this.associations = index('AWS::EC2::SubnetRouteTableAssociation', 'SubnetId');
    this.routes = index('AWS::EC2::Route', 'RouteTableId');
    this.vpnPropagations = index('AWS::EC2::VPNGatewayRoutePropagation', 'RouteTableIds');
    this.endpoints = index('AWS::EC2::VPCEndpoint', 'VpcId');
  }

  routingOf(subnet: TemplateResource): SubnetRouting {
    return getOrCreate(this.routings, subnet, () => this.readRouting(subnet));
  }

  private readRouting(subnet: TemplateResource): SubnetRouting {
    const { account } = subnet.template;
    const vpc = subnet.property('VpcId').resource;
    // A subnet without an association uses its VPC's main route table, to which a template cannot refer.
    const associations = this.associations.referringTo(subnet);
    const tableIds = (associations.length > 0 ? associations : this.associations.untraced(account)).map((association) =>
      association.property('RouteTableId'),
    );
    const tables = tableIds.flatMap(({ resource }) => resource ?? []);
    const routes = tables.flatMap((table) => this.routes.referringTo(table));
    const possibleRoutes = [...routes, ...this.routes.untraced(account)];

    const hasRoutesElsewhere =
      vpc?.type !== 'AWS::EC2::VPC' ||
      tables.length < tableIds.length ||
      tables.some((table) => this.vpnPropagations.referringTo(table).length > 0) ||
      this.vpnPropagations.untraced(account).length > 0;
    return {
      hasIpv4Egress: hasRoutesElsewhere || possibleRoutes.some(mayLeadOutOverIpv4),
      hasIpv6Egress: possibleRoutes.some((route) => route.property('DestinationIpv6CidrBlock').isPresent),
      isPublic: routes.some(isToInternetGateway),
      endpoints: this.findEndpoints(subnet, vpc, tables),
    };
  }

  /** An interface endpoint serves its whole VPC. A gateway endpoint serves only the route tables that it lists. */
  private findEndpoints(
    { template }: TemplateResource,
    vpc: TemplateResource | undefined,
    tables: readonly TemplateResource[],
  ): TemplateResource[] {
    const endpoints = [
      ...(vpc ? this.endpoints.referringTo(vpc) : []),
      ...this.endpoints.untraced(template.account),
      // A VPC that another stack looks up may be the subnet's VPC.
      ...this.endpoints.byPhysicalId(template.account).filter((endpoint) => endpoint.template !== template),
    ];
    const mayListTable = (endpoint: TemplateResource): boolean =>
      endpoint
        .property('RouteTableIds')
        .asList()
        .some(({ resource }) => !resource || tables.includes(resource));
    return endpoints.filter((endpoint) => endpointTypeOf(endpoint) !== 'Gateway' || mayListTable(endpoint));
  }
}

/** `Gateway`, `Interface` or another type. Undefined if the type is not known. */
export function endpointTypeOf(endpoint: TemplateResource): string | undefined {
  return endpoint.property('VpcEndpointType').stringOr('Gateway');
}

/**
 * A subnet's endpoints that may serve a service or one of its APIs. The service is the end of an endpoint's
 * `ServiceName`, so an endpoint may serve any service if that end is not known.
 */
export function findEndpointsFor({ endpoints }: SubnetRouting, key: string): TemplateResource[] {
  return endpoints.filter((endpoint) => {
    const name = endpoint.property('ServiceName');
    return name.isPresent && (!name.parts.at(-1)?.isKnown || mayServe(name.text, key));
  });
}

function mayLeadOutOverIpv4(route: TemplateResource): boolean {
  const destination = route.property('DestinationCidrBlock');
  if (destination.isAbsent && route.property('DestinationIpv6CidrBlock').isPresent) return false;
  // A function's network interfaces have no public IPv4 address.
  if (isToInternetGateway(route)) return false;
  // Behind a transit gateway or a core network, another VPC may hold shared endpoints.
  if (route.property('TransitGatewayId').isPresent || route.property('CoreNetworkArn').isPresent) return true;
  // A destination that is an attribute of a resource is the range of a peered VPC or of a subnet.
  return !destination.resource && !PRIVATE_RANGE.test(destination.text);
}

function isToInternetGateway(route: TemplateResource): boolean {
  const gateway = route.property('GatewayId');
  return gateway.resource?.type === 'AWS::EC2::InternetGateway' || (gateway.string?.startsWith('igw-') ?? false);
}
