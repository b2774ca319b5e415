import { type aws_ec2 as ec2, Resource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { ImportedSubnet } from '../../core/templates/input';
import { isDummySubnet } from '../../core/templates/network/lookups';
import { sizeOfCidr } from '../../core/templates/network/subnet-cidr';
import type { SubnetSize } from '../../core/templates/network/subnet-size';
import { asText, dig } from '../../core/util/json';
import { toValue } from './declared-values';
import { referencedResource, resolveString } from './resources';

/** The CDK does not export the class of an imported subnet, so a subnet is recognized by the members of `ISubnet`. */
export function isSubnet(construct: IConstruct): construct is ec2.ISubnet {
  return 'subnetId' in construct && 'ipv4CidrBlock' in construct && Resource.isResource(construct);
}

/** Whether a construct is a subnet that no template of the app defines. */
export function isImportedSubnet(construct: IConstruct): construct is ec2.ISubnet {
  return isSubnet(construct) && !referencedResource(construct.subnetId, 'AWS::EC2::Subnet');
}

export function readImportedSubnet(subnet: ec2.ISubnet): ImportedSubnet {
  return {
    stack: Stack.of(subnet).node.path,
    id: resolveString(subnet, subnet.subnetId),
    size: sizeOfImportedSubnet(subnet),
    zone: resolveString(subnet, optionalAttribute(subnet, 'availabilityZone')),
    // An imported VPC creates its subnets as its own children.
    vpcId: resolveString(subnet, asText(dig(subnet.node.scope, 'vpcId'))),
  };
}

export function sizeOfImportedSubnet(subnet: ec2.ISubnet): SubnetSize {
  const cidr = resolveString(subnet, optionalAttribute(subnet, 'ipv4CidrBlock'));
  return isDummySubnet(subnet.subnetId, cidr) ? { isDummy: true } : sizeOfCidr(toValue(cidr));
}

/** The getters of an imported subnet throw if the import did not give the attribute. */
function optionalAttribute(subnet: ec2.ISubnet, name: 'ipv4CidrBlock' | 'availabilityZone'): string | undefined {
  try {
    return subnet[name];
  } catch {
    return undefined;
  }
}
