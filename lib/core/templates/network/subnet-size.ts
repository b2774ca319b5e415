/** What is known of a subnet's size. An empty object means that the size is unknown. */
export interface SubnetSize {
  readonly cidr?: string;
  /** It can be known when `cidr` is not, as for a subnet whose addresses IPAM allocates. */
  readonly prefixLength?: number;
  readonly ipv6Only?: boolean;
  /** The subnet is a placeholder from a context lookup that has not run yet. */
  readonly isDummy?: boolean;
}

/** Of two descriptions of one subnet, the one with fewer addresses. A known size wins over an unknown one. */
export function smallerOf(a: SubnetSize, b: SubnetSize): SubnetSize {
  return precedenceOf(b) > precedenceOf(a) ? b : a;
}

/** A dummy wins over everything, then a subnet without IPv4 addresses, then the longer prefix, then a known CIDR. */
function precedenceOf({ isDummy, ipv6Only, prefixLength = 0, cidr }: SubnetSize): number {
  if (isDummy) return 64;
  if (ipv6Only) return 63;
  return prefixLength + (cidr ? 0.5 : 0);
}
