import { subnetId, type SubnetModel } from '../../model/network';
import { inList, type SubnetSource } from '../../model/observed';
import type { Observation, StoredSubnet } from '../../formats/observation';
import { type Cidr, parseCidr, usableAddresses } from '../../aws/cidr';
import type { NetworkReader } from '../network/network';

/**
 * One function's subnets with their observed figures. A list of unknown length gains the other subnets that the
 * deployed function has.
 *
 * @param sources for each of `subnets`, the key of its observation
 */
export function applyToSubnets(
  subnets: readonly SubnetModel[],
  sources: readonly SubnetSource[],
  observation: Observation,
  network: NetworkReader,
): SubnetModel[] {
  const findStored = (key: string): StoredSubnet | undefined =>
    Object.hasOwn(observation.subnets, key) ? observation.subnets[key] : undefined;
  const result = subnets.map((subnet, i) => {
    const stored = findStored(sources[i].key);
    if (!stored) return subnet;
    const isReplaced =
      sources[i].location && differsFrom(stored, network.identityOf(subnet.id).cidr, subnet.prefixLength);
    return isReplaced ? subnet : applyToSubnet(subnet, stored);
  });

  while (sources[0]?.startsList) {
    const key = inList(sources[0].key, result.length);
    const stored = findStored(key);
    if (!stored) break;
    // The key of a subnet in a list is also its label.
    result.push(applyToSubnet({ ...subnets[0], id: subnetId(subnets[0].account, key), zone: undefined }, stored));
  }
  return result;
}

/** If the template gives a subnet another range than the deployed subnet has, the next deployment replaces it. */
function differsFrom(stored: StoredSubnet, cidr: string | undefined, prefixLength: number | undefined): boolean {
  const deployed = cidrOf(stored);
  return (cidr ?? deployed.text) !== deployed.text || (prefixLength ?? deployed.prefixLength) !== deployed.prefixLength;
}

/** Of the stated and the observed figures, those that leave fewer addresses free count. */
export function applyToSubnet(subnet: SubnetModel, stored: StoredSubnet): SubnetModel {
  if (subnet.ipv6Only) return subnet;
  const deployed = cidrOf(stored);
  const stated = { prefixLength: subnet.prefixLength, addressesInUse: subnet.addressesInUse };

  const prefixLength = Math.max(stated.prefixLength ?? 0, deployed.prefixLength);
  const capacity = usableAddresses({ prefixLength, addressesInUse: 0 }) ?? 0;
  const observedFree =
    usableAddresses({ prefixLength: deployed.prefixLength, addressesInUse: stored.addressesInUse ?? 0 }) ?? 0;
  const inForce = { prefixLength, addressesInUse: Math.max(stated.addressesInUse, capacity - observedFree) };
  const figures = (['prefixLength', 'addressesInUse'] as const).filter((name) => inForce[name] !== stated[name]);
  return {
    ...subnet,
    ...inForce,
    name: figures.includes('prefixLength') ? deployed.text : subnet.name,
    observed: { at: stored.at, figures, stated },
  };
}

/** An observation is validated when it is read from context, so its CIDRs parse. */
function cidrOf(stored: StoredSubnet): Cidr {
  return parseCidr(stored.cidr) as Cidr;
}
