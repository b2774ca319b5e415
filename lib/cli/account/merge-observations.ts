import { deployedStacksOf, type Observation, type StoredSubnet } from '../../core/formats/observation';
import { sortBy } from '../../core/util/collections';

/** Tells which entries of an earlier observation a new run has made obsolete, by the key that they are stored under. */
export interface ObsoleteKeys {
  isObsoleteFunction(key: string): boolean;
  isObsoleteStack(name: string): boolean;
  isObsoleteSubnet(key: string): boolean;
}

/**
 * Lays the latest observation over an earlier one. An earlier entry stays if the latest run could not read it, or did
 * not look for it: with other context values, the app may synthesize other stacks.
 */
export function mergeObservations(
  earlier: Observation | undefined,
  latest: Observation,
  { isObsoleteFunction, isObsoleteStack, isObsoleteSubnet }: ObsoleteKeys,
): Observation {
  const subnets = Object.entries(latest.subnets).map(
    ([key, subnet]) => [key, chooseSubnet(earlier?.subnets[key], subnet)] as const,
  );
  const { reserved, usage } = latest;
  const keptStacks = earlier ? [...deployedStacksOf(earlier)].filter((name) => !isObsoleteStack(name)) : [];
  return {
    version: latest.version,
    quotas: { ...earlier?.quotas, ...latest.quotas },
    reserved: reserved
      ? { ...reserved, byStack: mergeRecords(earlier?.reserved?.byStack, reserved.byStack, () => false) }
      : earlier?.reserved,
    usage: usage?.unreservedElsewhere === undefined ? (earlier?.usage ?? usage) : usage,
    stacks: [...new Set([...keptStacks, ...deployedStacksOf(latest)])].sort(),
    subnets: mergeRecords(earlier?.subnets, Object.fromEntries(subnets), isObsoleteSubnet),
    functions: mergeRecords(earlier?.functions, latest.functions, isObsoleteFunction),
  };
}

/** Keeps the earlier entry of an unchanged subnet whose addresses the latest run could not count. */
function chooseSubnet(earlier: StoredSubnet | undefined, latest: StoredSubnet): StoredSubnet {
  return latest.addressesInUse === undefined && earlier?.cidr === latest.cidr ? earlier : latest;
}

/** The keys are sorted, so that cdk.context.json has a small diff. */
function mergeRecords<T>(
  earlier: Record<string, T> | undefined,
  latest: Record<string, T>,
  isObsolete: (key: string) => boolean,
): Record<string, T> {
  const kept = Object.entries(earlier ?? {}).filter(([key]) => !isObsolete(key));
  return Object.fromEntries(sortBy(new Map([...kept, ...Object.entries(latest)]), ([key]) => key));
}
