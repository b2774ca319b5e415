// Reads a subnet's size from its CIDR properties.

import { isSubnetPrefix, parseCidr } from '../../aws/cidr';
import type { Value } from '../values/value';
import type { SubnetSize } from './subnet-size';

/** The size of an `AWS::EC2::Subnet`. */
export function sizeOfResource(property: (name: string) => Value): SubnetSize {
  if (property('Ipv6Native').boolean) return { ipv6Only: true };
  const cidr = property('CidrBlock');
  if (cidr.isPresent) return sizeOfCidr(cidr);
  const netmaskLength = property('Ipv4NetmaskLength');
  if (netmaskLength.isPresent) return sizeOfPrefix(netmaskLength.number);
  return property('Ipv6CidrBlock').isPresent ? { ipv6Only: true } : {};
}

export function sizeOfCidr(value: Value): SubnetSize {
  if (value.string !== undefined) {
    const cidr = parseCidr(value.string);
    return 'problem' in cidr ? {} : { cidr: cidr.text, prefixLength: cidr.prefixLength };
  }
  // IPAM picks the addresses at deployment, but the last argument of Fn::Cidr is the number of host bits.
  const hostBits = value.argumentOf('Fn::Cidr').at(2).number;
  return sizeOfPrefix(hostBits && 32 - hostBits);
}

function sizeOfPrefix(prefixLength = 0): SubnetSize {
  return isSubnetPrefix(prefixLength) ? { prefixLength } : {};
}
