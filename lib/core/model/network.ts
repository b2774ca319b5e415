import type { ObservedSubnet } from './observed';

/** The `VpcConfig` of one function. */
export interface NetworkModel {
  /** Ids among the app's `subnets`. */
  readonly subnets: readonly string[];
  /** Equal for two functions exactly when they have the same set of security groups. */
  readonly securityGroups: string;
  /** The function's subnet ids are a list of unknown length, for which `subnets` has one entry. */
  readonly subnetsUncounted?: boolean;
}

export interface SubnetModel {
  /** The result of `subnetId`. */
  readonly id: string;
  /** The id of the subnet's environment. */
  readonly account: string;
  /** The subnet's name in messages: its CIDR if that is known, or else its physical id or construct path. */
  readonly name: string;
  /** Equal for the subnets of one VPC. */
  readonly vpc: string;
  readonly zone?: string;
  /** Undefined if the subnet's size is not known. */
  readonly prefixLength?: number;
  readonly ipv6Only?: boolean;
  /** The addresses that anything other than the app's functions uses. */
  readonly addressesInUse: number;
  readonly observed?: ObservedSubnet;
}

/**
 * The id of a subnet in the model and in the report.
 *
 * @param label tells the subnet apart from the others in its environment
 */
export function subnetId(environmentId: string, label: string): string {
  return `${label} in ${environmentId}`;
}

/** A function that is granted AWS services, and runs in subnets that have no route out of the VPC. */
export interface Isolation {
  /** One for each VPC endpoint that the calls would need. */
  readonly grants: readonly ServiceGrant[];
  readonly subnets: readonly IsolatedSubnet[];
}

/** The calls that an on-demand mapping makes from the subnets of an MSK cluster's brokers. */
export interface BrokerIsolation extends Isolation {
  /** The cluster's construct path. */
  readonly cluster: string;
}

export interface ServiceGrant {
  /** The service's IAM prefix, such as `sqs`. */
  readonly service: string;
  /** Which of the service's APIs has the action, if the service has several endpoints: a key of `SERVICE_APIS`. */
  readonly api?: string;
  /** One of the granted actions, or the name of the AWS managed policy that grants the service. */
  readonly action: string;
  /** The construct path of the resource that the action is granted on, if the app defines the resource. */
  readonly on?: string;
}

/** A subnet that has no route to AWS's public endpoints. */
export interface IsolatedSubnet {
  /** The subnet's construct path. */
  readonly name: string;
  /** The subnet has a route to an internet gateway, which a function cannot use. */
  readonly isPublic?: boolean;
  /** The `api`, or else the `service`, of each grant for which the subnet has a VPC endpoint. */
  readonly endpoints: readonly string[];
}

/** A connection that a function needs, and that the security groups at one end or at both do not allow. */
export interface ClosedConnection {
  /** `service` is a service's public address, or its gateway endpoint. Neither has security groups. */
  readonly kind: 'endpoint' | 'service' | 'database';
  /** The construct path of the interface endpoint, the database or its proxy. Undefined for a `service`. */
  readonly target?: string;
  /** The grant that shows the need. Undefined for a database. */
  readonly grant?: ServiceGrant;
  /** Undefined if the port is not known, in which case the groups allow no TCP port at all. */
  readonly port?: number;
  /** The function's security groups have no egress rule that fits. */
  readonly lacksEgress?: boolean;
  /** The target's security groups have no ingress rule that fits. */
  readonly lacksIngress?: boolean;
}
