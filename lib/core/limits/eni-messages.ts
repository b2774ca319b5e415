// A shortage of network interfaces (ENIs) in words.

import { usableAddresses } from '../aws/cidr';
import type { SizedFunction } from '../model/app';
import type { SubnetModel } from '../model/network';
import { AppIndex, type FunctionEniDemand } from '../sizing/app-index';
import type { Shortage } from '../sizing/network/placement';
import { formatCount, formatFirstNames, formatNumber } from '../util/format';
import type { EniShortageTotals } from './eni-shortages';

export function formatEnis(count: number): string {
  return formatCount(count, 'network interface');
}

/** A shortage with its functions counted and not listed, which is all that a headline needs. */
export function toTotals({ demands, bins, needed, available }: Shortage<FunctionEniDemand>): EniShortageTotals {
  return { functionCount: demands.length, firstFunction: demands[0].fn, bins, needed, available };
}

/** "Shop/Orders is sized for 93 network interfaces at peak (139 executions × 2,048 MB / 3 GB)", or "2 functions are sized for …". */
export function describeEniNeed({ functionCount, firstFunction, needed }: EniShortageTotals): string {
  return functionCount === 1
    ? `${firstFunction.path} is sized for ${formatEnis(needed)} at peak ${describeMemoryFormula(firstFunction)}`
    : `${formatCount(functionCount, 'function')} are sized for ${formatEnis(needed)} at peak`;
}

export function describeMemoryFormula(fn: SizedFunction): string {
  return `(${formatCount(fn.plan.peakConcurrency, 'execution')} × ${formatNumber(fn.memoryMb)} MB / 3 GB)`;
}

export function describeSubnetShortage(app: AppIndex, shortage: EniShortageTotals): string {
  const subnets = shortage.bins.map((id) => app.subnet(id));
  const subnetsHave = `${shortage.functionCount === 1 ? 'its' : 'their'} ${subnets.length === 1 ? 'subnet has' : 'subnets have'}`;
  const addresses = formatCount(shortage.available, 'usable address', 'usable addresses');
  return `${describeEniNeed(shortage)}, but ${subnetsHave} ${addresses}: ${describeSizes(subnets)}`;
}

/** "10.0.0.0/27 has 27 and 10.0.1.0/28 has 0 (after 11 in use)". */
export function describeSizes(subnets: readonly SubnetModel[]): string {
  return formatFirstNames(
    subnets.map((subnet) => {
      const inUse = subnet.addressesInUse > 0 ? ` (after ${formatNumber(subnet.addressesInUse)} in use)` : '';
      return `${subnet.name} has ${formatNumber(usableAddresses(subnet) ?? 0)}${inUse}`;
    }),
  );
}
