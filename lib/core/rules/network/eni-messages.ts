// The sentences about network interfaces (ENIs) that `subnet-capacity` and `eni-quota` share.

import { describeMemoryFormula } from '../../limits/eni-messages';
import type { AppIndex, FunctionEniDemand } from '../../sizing/app-index';
import type { InVpc } from '../../sizing/function-types';
import { getOrCreate, groupBy } from '../../util/collections';
import { formatCount, formatNumber } from '../../util/format';
import { sortLargestFirst } from '../engine';

/** Keeps a shortage by the memory formula from being read as an outage. */
export function describeHyperplaneNeed(enis: number): string {
  return `That is the memory formula; Lambda's networking today needs ${formatCount(enis, 'interface')} here.`;
}

/** A line for each function, with its interfaces by the memory formula. A sole function has them in the headline. */
export function listMemoryFormulaEnis(demands: readonly FunctionEniDemand[]): string[] {
  if (demands.length === 1) return [];
  return sortLargestFirst(demands, ({ amount }) => amount).map(
    ({ fn, amount }) => `${fn.path} is sized for ${formatNumber(amount)} ${describeMemoryFormula(fn)}`,
  );
}

/** A line for each function, with the number of Hyperplane interfaces that the function uses in the given subnets. */
export function listHyperplaneEnis(
  app: AppIndex,
  functions: readonly InVpc[],
  subnetIds: ReadonlySet<string>,
): string[] {
  const groupedSubnets = new Map<string, Map<string, InVpc[]>>();
  const functionsBySecurityGroups = (subnetId: string): Map<string, InVpc[]> =>
    getOrCreate(groupedSubnets, subnetId, () =>
      groupBy(app.functionsInSubnet(subnetId), (fn) => fn.network.securityGroups),
    );

  const uses = functions.map((fn) => ({ fn, usedSubnetIds: fn.network.subnets.filter((id) => subnetIds.has(id)) }));
  return sortLargestFirst(uses, ({ usedSubnetIds }) => usedSubnetIds.length).map(({ fn, usedSubnetIds }) => {
    const sharingFunctions = functionsBySecurityGroups(usedSubnetIds[0]).get(fn.network.securityGroups) ?? [];
    const isShared = sharingFunctions.some((other) => other !== fn);
    const sharing = isShared ? ', shared with functions of the same security groups' : '';
    return `${fn.path} needs ${formatNumber(usedSubnetIds.length)}${sharing}`;
  });
}
