import { serves } from '../../aws/endpoints';
import type { ClosedConnection, ServiceGrant } from '../../model/network';
import { NamedDatabases } from '../databases/named-databases';
import type { PolicyReader } from '../iam/policies';
import { findGrantedServices } from '../iam/service-grants';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { ABSENT } from '../values/value';
import { endpointTypeOf, findEndpointsFor, type RouteTables } from './route-tables';
import { mayUseProxy } from './routes';
import { type Peer, SecurityGroups } from './security-groups';

const HTTPS_PORT = 443;

/** Finds the endpoints, services and databases that a function needs, and that security groups keep it from. */
export class ConnectionReader {
  private readonly groups: SecurityGroups;
  private readonly databases: NamedDatabases;

  constructor(
    private readonly readers: Readers,
    private readonly policies: PolicyReader,
    private readonly routeTables: RouteTables,
  ) {
    this.groups = new SecurityGroups(readers.templates);
    this.databases = new NamedDatabases(readers);
  }

  closedConnectionsOf(fn: TemplateResource): ClosedConnection[] {
    const config = fn.property('VpcConfig');
    const client: Peer = { groups: config.at('SecurityGroupIds'), subnets: config.at('SubnetIds') };
    if (!config.isKnown || client.subnets.asList().length === 0) return [];
    const role = this.readers.functions.ownRoleOf(fn);
    const grants = role ? findGrantedServices(this.readers, this.policies, { fn, role }) : undefined;
    const toServices = mayUseProxy(fn) ? [] : (grants ?? []).flatMap((grant) => this.checkService(client, grant) ?? []);
    return [...toServices, ...this.checkDatabases(fn, client, grants)];
  }

  private checkService(client: Peer, grant: ServiceGrant): ClosedConnection | undefined {
    const key = grant.api ?? grant.service;
    // SES also has an SMTP interface, on other ports.
    if (key === 'ses') return undefined;
    const routings = client.subnets.resources().map((subnet) => this.routeTables.routingOf(subnet));
    const endpoints = new Set(routings.flatMap((routing) => findEndpointsFor(routing, key)));
    const [endpoint] = endpoints;
    // With private DNS, calls go to the endpoint even from a subnet that has a way out.
    const isOnlyWay =
      endpoints.size === 1 &&
      endpointTypeOf(endpoint) === 'Interface' &&
      serves(endpoint.property('ServiceName').text, key) &&
      (endpoint.property('PrivateDnsEnabled').boolean === true ||
        routings.every(({ hasIpv4Egress }) => !hasIpv4Egress));
    if (isOnlyWay) {
      const server = { groups: endpoint.property('SecurityGroupIds'), subnets: endpoint.property('SubnetIds') };
      const ends = this.findClosedEnds(client, server, HTTPS_PORT);
      return ends && { kind: 'endpoint', target: endpoint.path, grant, port: HTTPS_PORT, ...ends };
    }
    const isOpen = this.groups.mayLetOut(client, { groups: ABSENT, subnets: ABSENT }, HTTPS_PORT);
    return isOpen ? undefined : { kind: 'service', grant, port: HTTPS_PORT, lacksEgress: true };
  }

  /** @param grants undefined if the function has no role of its own */
  private checkDatabases(
    fn: TemplateResource,
    client: Peer,
    grants: readonly ServiceGrant[] | undefined,
  ): ClosedConnection[] {
    const mayUseApis = !grants || grants.some(({ service }) => service === 'rds' || service === 'rds-data');
    return this.databases.namedBy(fn, mayUseApis).flatMap((servers) => {
      const closed = servers.flatMap(({ resource, port, ...server }): ClosedConnection | [] => {
        const ends = this.findClosedEnds(client, server, port);
        return ends ? { kind: 'database', target: resource.path, port, ...ends } : [];
      });
      return closed.length === servers.length ? closed.slice(0, 1) : [];
    });
  }

  private findClosedEnds(
    client: Peer,
    server: Peer,
    port: number | undefined,
  ): Pick<ClosedConnection, 'lacksEgress' | 'lacksIngress'> | undefined {
    const lacksEgress = !this.groups.mayLetOut(client, server, port) || undefined;
    const lacksIngress = !this.groups.mayLetIn(server, client, port) || undefined;
    return (lacksEgress ?? lacksIngress) && { lacksEgress, lacksIngress };
  }
}
