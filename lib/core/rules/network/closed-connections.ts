// The findings of `no-route` about security groups.

import { findService } from '../../aws/endpoints';
import type { FunctionModel } from '../../model/app';
import type { ClosedConnection } from '../../model/network';
import { groupBy } from '../../util/collections';
import { formatList } from '../../util/format';
import { type ChangeData, defineSetting, formatFirstNames, type Problem, warning } from '../engine';

type FunctionConnection = ClosedConnection & { readonly fn: FunctionModel };

/** One finding for each target, and for each choice of ends at which its connections are closed. */
export function checkSecurityGroups(functions: readonly FunctionModel[]): Problem[] {
  const closed = functions.flatMap((fn) => (fn.closedConnections ?? []).map((connection) => ({ ...connection, fn })));
  const groups = groupBy(closed, ({ target, lacksEgress, lacksIngress }) => `${target} ${lacksEgress} ${lacksIngress}`);
  return [...groups.values()].map(reportConnections);
}

function reportConnections(connections: readonly FunctionConnection[]): Problem {
  const [{ kind, target, port, lacksEgress, lacksIngress }] = connections;
  const functions = [...new Set(connections.map(({ fn }) => fn))];
  const targets = functions.map(({ path }) => path);
  const services = formatFirstNames(
    connections.flatMap(({ grant }) => (grant ? findService(grant.api ?? grant.service).name : [])),
  );
  const destination = {
    database: `the database ${target}`,
    endpoint: `${target}, the only endpoint for ${services}`,
    service: services,
  }[kind];
  const traffic = port === undefined ? 'TCP' : `port ${port}`;
  const causes = [
    ...(lacksEgress ? [`no security group of the function lets ${traffic} out to it`] : []),
    ...(lacksIngress ? [`no security group of the ${kind} lets the function in on ${traffic}`] : []),
  ];
  return warning({
    functions,
    headline: `${formatFirstNames(targets)} cannot reach ${destination}: ${formatList(causes)}`,
    details: ['A connection hangs until it times out.'],
    contributors: connections.flatMap(({ fn, grant }) => (grant ? `${fn.path} is granted ${grant.action}` : [])),
    fixes: () => [openConnection({ targets, value: true, peer: target, port, lacksEgress, lacksIngress })],
  });
}

interface ConnectionChange extends ChangeData, Pick<ClosedConnection, 'port' | 'lacksEgress' | 'lacksIngress'> {
  readonly value: true;
  /** The endpoint, database or proxy. Undefined for a service's own address. */
  readonly peer?: string;
}

/** Adds the security group rules that let the target functions connect to a peer. */
const openConnection = defineSetting<ConnectionChange>({
  name: 'connections',
  asProps({ peer, port }) {
    if (peer === undefined) return `call connections.allowToAnyIpv4(Port.tcp(${port})) on the function`;
    const call = port === undefined ? 'allowDefaultPortFrom(fn)' : `allowFrom(fn, Port.tcp(${port}))`;
    return `call connections.${call} on ${peer}`;
  },
  asTemplate({ peer, port, lacksEgress, lacksIngress }) {
    const rules = [
      ...(lacksEgress ? ["an egress rule to the function's group"] : []),
      ...(lacksIngress ? [`an ingress rule from the function's group to the group of ${peer}`] : []),
    ];
    return `add ${formatList(rules)}, for ${port === undefined ? "the database's port" : `TCP port ${port}`}`;
  },
});
