// Finds the real ids of subnets that the templates know only by a token, such as an import or a parameter.

import { inList, type SubnetSource } from '../../../core/model/observed';

/** A subnet as EC2 describes it. */
export interface Ec2Subnet {
  readonly id: string;
  /** Undefined for an IPv6-only subnet. */
  readonly cidr?: string;
  readonly zone?: string;
  readonly freeAddresses: number;
}

/** One function's subnets. The two lists need not be in the same order. */
export interface FunctionSubnets {
  /** The subnets as the report describes them. */
  readonly sources: readonly SubnetSource[];
  /** The subnets that the deployed function uses. */
  readonly subnetIds: readonly string[];
}

interface Candidates {
  /** The subnet ids that a token may stand for. */
  readonly ids: string[];
  /** The keys of the tokens that share a function with this token, and so stand for other subnets. */
  readonly siblingKeys: Set<string>;
}

/**
 * Returns a subnet id for the key of each token. If nothing tells two tokens apart, the same functions use both, so no
 * check depends on which token gets which id.
 *
 * @param findId gives the id of a subnet that the app defines, or that a template names literally
 */
export function matchTokenSubnets(
  functions: readonly FunctionSubnets[],
  findId: (source: SubnetSource) => string | undefined,
  ec2Subnets: ReadonlyMap<string, Ec2Subnet>,
): Map<string, string> {
  const candidatesByKey = new Map<string, Candidates>();
  for (const fn of functions) {
    const sources = expandList(fn);
    const knownIds = sources.filter((source) => !isToken(source)).map(findId);
    const tokens = sources.filter(isToken);
    const unmatchedIds = fn.subnetIds.filter((id) => !knownIds.includes(id)).sort();
    // The counts differ if the app has changed the function's subnets since the last deployment.
    if (unmatchedIds.length !== tokens.length) continue;
    for (const token of tokens) {
      const { ids = unmatchedIds, siblingKeys = new Set<string>() } = candidatesByKey.get(token.key) ?? {};
      const possibleIds = ids.filter((id) => unmatchedIds.includes(id));
      for (const sibling of tokens) siblingKeys.add(sibling.key);
      candidatesByKey.set(token.key, { ids: narrowByCidrOrZone(possibleIds, token, ec2Subnets), siblingKeys });
    }
  }

  const idsByKey = new Map<string, string>();
  const fewestCandidatesFirst = [...candidatesByKey].sort(([, a], [, b]) => a.ids.length - b.ids.length);
  for (const [key, { ids, siblingKeys }] of fewestCandidatesFirst) {
    const takenIds = [...siblingKeys].map((sibling) => idsByKey.get(sibling));
    const freeId = ids.find((id) => !takenIds.includes(id));
    if (freeId) idsByKey.set(key, freeId);
  }
  return idsByKey;
}

/** Gives a list whose length the templates do not know one entry for each subnet of the deployed function. */
function expandList({ sources, subnetIds }: FunctionSubnets): readonly SubnetSource[] {
  if (!sources[0]?.startsList) return sources;
  return subnetIds.map((_, i) => sources[i] ?? { key: inList(sources[0].key, i) });
}

/** The ids of the subnets with the token's CIDR, or else those in the token's zone, or else all of `ids`. */
function narrowByCidrOrZone(
  ids: string[],
  { cidr, zone }: SubnetSource,
  ec2Subnets: ReadonlyMap<string, Ec2Subnet>,
): string[] {
  const withCidr = ids.filter((id) => cidr !== undefined && ec2Subnets.get(id)?.cidr === cidr);
  if (withCidr.length > 0) return withCidr;
  const inZone = ids.filter((id) => zone !== undefined && ec2Subnets.get(id)?.zone === zone);
  return inZone.length > 0 ? inZone : ids;
}

function isToken({ id, location }: SubnetSource): boolean {
  return id === undefined && location === undefined;
}
