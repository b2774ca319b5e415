import { ADDRESSES_KEPT_BY_AWS, LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX } from './limits';

export interface Cidr {
  /** The CIDR with its host bits cleared, as EC2 stores it. */
  readonly text: string;
  readonly prefixLength: number;
  /** The block's first address, as a 32-bit number. */
  readonly firstAddress: number;
}

const OCTET = '(0|[1-9]\\d{0,2})';
const IPV4_CIDR = new RegExp(`^${OCTET}\\.${OCTET}\\.${OCTET}\\.${OCTET}/(\\d{1,2})$`);

/** Parses a subnet's CIDR. For a bad one, `problem` continues a sentence that starts with the input. */
export function parseCidr(input: string): Cidr | { readonly problem: string } {
  if (input.includes(':')) return { problem: "is IPv6, and Lambda needs the subnet's IPv4 CIDR, such as 10.0.0.0/24" };
  const numbers = IPV4_CIDR.exec(input.trim())?.slice(1).map(Number);
  if (!numbers || numbers.some((octet) => octet > 255)) return { problem: 'is not an IPv4 CIDR such as 10.0.0.0/24' };

  const prefixLength = numbers[4];
  if (!isSubnetPrefix(prefixLength)) {
    return { problem: `is out of range: a subnet is /${LARGEST_SUBNET_PREFIX} to /${SMALLEST_SUBNET_PREFIX}` };
  }
  const address = toAddress(numbers);
  const firstAddress = address - (address % blockSize(prefixLength));
  const octets = [24, 16, 8, 0].map((shift) => (firstAddress >>> shift) & 255);
  return { text: `${octets.join('.')}/${prefixLength}`, prefixLength, firstAddress };
}

/** Parses the CIDRs of one VPC's subnets, and calls `reject` if one is bad or two overlap. */
export function parseSubnetCidrs(inputs: readonly string[], reject: (problem: string) => never): Cidr[] {
  const cidrs = inputs.map((input) => {
    const cidr = parseCidr(input);
    return 'problem' in cidr ? reject(`${JSON.stringify(input)} ${cidr.problem}`) : cidr;
  });
  const ascending = cidrs.map((cidr, i) => ({ ...cidr, input: JSON.stringify(inputs[i]) }));
  ascending.sort((a, b) => a.firstAddress - b.firstAddress);
  ascending.slice(1).forEach((cidr, i) => {
    const previous = ascending[i];
    if (cidr.firstAddress < previous.firstAddress + blockSize(previous.prefixLength)) {
      reject(`${previous.input} overlaps ${cidr.input}, which two subnets of one VPC cannot`);
    }
  });
  return cidrs;
}

/** The addresses left for Lambda in a subnet, or undefined when its size is unknown. */
export function usableAddresses(subnet: {
  readonly prefixLength?: number;
  readonly ipv6Only?: boolean;
  readonly addressesInUse: number;
}): number | undefined {
  if (subnet.ipv6Only) return 0;
  if (subnet.prefixLength === undefined) return undefined;
  return Math.max(0, blockSize(subnet.prefixLength) - ADDRESSES_KEPT_BY_AWS - subnet.addressesInUse);
}

/** Whether AWS allows a subnet with this prefix length. */
export function isSubnetPrefix(prefixLength: number): boolean {
  return prefixLength >= LARGEST_SUBNET_PREFIX && prefixLength <= SMALLEST_SUBNET_PREFIX;
}

function blockSize(prefixLength: number): number {
  return 2 ** (32 - prefixLength);
}

/** Whether two IPv4 CIDRs of any size share an address. Undefined if either is no IPv4 CIDR. */
export function cidrsOverlap(first: string, second: string): boolean | undefined {
  const [a, b] = [first, second].map((cidr) => IPV4_CIDR.exec(cidr.trim())?.slice(1).map(Number));
  if (!a || !b) return undefined;
  const largerBlock = blockSize(Math.min(a[4], b[4]));
  return Math.floor(toAddress(a) / largerBlock) === Math.floor(toAddress(b) / largerBlock);
}

function toAddress(octets: readonly number[]): number {
  return octets.slice(0, 4).reduce((value, octet) => value * 256 + octet);
}
