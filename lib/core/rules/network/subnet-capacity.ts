import { LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX } from '../../aws/limits';
import type { SubnetModel } from '../../model/network';
import type { AppIndex, FunctionEniDemand } from '../../sizing/app-index';
import { usableAddresses } from '../../aws/cidr';
import { canPlace, findShortages, type Shortage } from '../../sizing/network/placement';
import { groupBy } from '../../util/collections';
import { formatCount, formatNumber } from '../../util/format';
import { largestWhole } from '../../util/numbers';
import {
  describeObservedSubnets,
  EniShortageFinder,
  type EniShortageTotals,
  error,
  type FixOption,
  formatFirstNames,
  type Problem,
  type Rule,
  type Trial,
} from '../engine';
import { shrinkLargestDemand, useHyperplaneModel } from './eni-fixes';
import {
  describeEniNeed,
  describeHyperplaneNeed,
  formatEnis,
  listHyperplaneEnis,
  listMemoryFormulaEnis,
  toTotals,
} from './eni-messages';
import { resizeSubnets, selectSubnets, shareSecurityGroups } from './settings';

export const subnetCapacity: Rule = {
  meta: {
    id: 'subnet-capacity',
    summary: 'The network interfaces that functions need at their peaks do not fit into their subnets.',
    category: 'network',
    needsLoad: false,
    severities: ['error'],
  },
  checkApp: (app) => [...checkMemoryFormula(app), ...checkHyperplane(app)],
  prepareTrial,
};

/** The memory formula's interfaces may go into any of a function's subnets. */
function checkMemoryFormula(app: AppIndex): Problem[] {
  const shortages = findShortages(listDemands(app), app.addressesIn);
  return shortages.map((shortage) => reportMemoryFormulaShortage(app, shortage));
}

/** A fix can raise a peak, and with it the memory formula's interfaces. No fix adds Hyperplane interfaces. */
function prepareTrial(app: AppIndex): Trial {
  const finder = new EniShortageFinder(listDemands(app), app.addressesIn);
  return (changes) => {
    const shortage = finder.findNewShortage(changes);
    return shortage && describeShortage(app, shortage);
  };
}

/** Leaves out the functions in IPv6-only subnets, which more addresses would not help and `checkHyperplane` reports. */
function listDemands(app: AppIndex): FunctionEniDemand[] {
  return app.eniDemands.filter(({ bins }) => !bins.some((id) => app.subnet(id).ipv6Only));
}

/** Hyperplane needs interfaces in every subnet. Full subnets that hold the same functions share one finding. */
function checkHyperplane(app: AppIndex): Problem[] {
  const fullSubnets = app.model.subnets.filter(({ id }) => !app.hyperplaneFitsIn(id));
  const subnetGroups = groupBy(fullSubnets, ({ id, ipv6Only }) =>
    [ipv6Only, ...app.functionsInSubnet(id).map((fn) => fn.path)].join('\n'),
  );
  return [...subnetGroups.values()].map((subnets) =>
    subnets[0].ipv6Only ? reportIpv6OnlySubnets(app, subnets) : reportHyperplaneShortage(app, subnets),
  );
}

function reportMemoryFormulaShortage(app: AppIndex, shortage: Shortage<FunctionEniDemand>): Problem {
  const { demands, bins: subnetIds } = shortage;
  const hyperplaneFits = subnetIds.every((id) => app.hyperplaneFitsIn(id));
  return error({
    functions: demands.map(({ fn }) => fn),
    headline: describeShortage(app, toTotals(shortage)),
    details: [
      describeHyperplaneNeed(app.hyperplaneEnisIn(subnetIds)),
      describeObservedSubnets(subnetIds.map((id) => app.subnet(id))),
    ],
    contributors: listMemoryFormulaEnis(demands),
    fixes: () => [enlargeSubnets(app, subnetIds, demands), ...shrinkLargestDemand(demands, app.addressesIn)],
    note: hyperplaneFits && useHyperplaneModel(demands),
  });
}

function describeShortage(app: AppIndex, shortage: EniShortageTotals): string {
  const subnets = shortage.bins.map((id) => app.subnet(id));
  const subnetsHave = `${shortage.functionCount === 1 ? 'its' : 'their'} ${subnets.length === 1 ? 'subnet has' : 'subnets have'}`;
  const addresses = formatCount(shortage.available, 'usable address', 'usable addresses');
  return `${describeEniNeed(shortage)}, but ${subnetsHave} ${addresses}: ${describeSizes(subnets)}`;
}

function reportHyperplaneShortage(app: AppIndex, subnets: readonly SubnetModel[]): Problem {
  const subnetIds = new Set(subnets.map(({ id }) => id));
  const functions = app.functionsInSubnet(subnets[0].id);
  const enisPerSubnet = app.hyperplaneEnisIn([subnets[0].id]);
  const fewestAddresses = Math.min(...subnets.map(({ id }) => app.addressesIn(id)));
  const isConfined = ({ bins }: FunctionEniDemand): boolean => bins.every((id) => subnetIds.has(id));
  return error({
    functions,
    headline:
      `Lambda needs ${formatEnis(enisPerSubnet)} in each subnet, one for each set of security groups, but there are ` +
      `too few usable addresses: ${describeSizes(subnets)}`,
    details: ['One full subnet is enough to fail a function.', describeObservedSubnets(subnets)],
    contributors: listHyperplaneEnis(app, functions, subnetIds),
    fixes: () => [
      enlargeSubnets(app, [...subnetIds], app.eniDemands.filter(isConfined)),
      fewestAddresses > 0 &&
        shareSecurityGroups({
          targets: functions.map(({ path }) => path),
          value: fewestAddresses,
          limitedBy: 'subnets',
        }),
    ],
  });
}

function reportIpv6OnlySubnets(app: AppIndex, subnets: readonly SubnetModel[]): Problem {
  const functions = app.functionsInSubnet(subnets[0].id);
  const paths = functions.map(({ path }) => path);
  return error({
    functions,
    headline:
      `Lambda cannot use an IPv6-only subnet, which has 0 IPv4 addresses: ${formatFirstNames(subnets.map(({ name }) => name))}, ` +
      `selected by ${formatFirstNames(paths)}`,
    fixes: () => [selectSubnets({ targets: paths, value: 'ipv4' })],
  });
}

/** "10.0.0.0/27 has 27 and 10.0.1.0/28 has 0 (after 11 in use)". */
function describeSizes(subnets: readonly SubnetModel[]): string {
  return formatFirstNames(
    subnets.map((subnet) => {
      const inUse = subnet.addressesInUse > 0 ? ` (after ${formatNumber(subnet.addressesInUse)} in use)` : '';
      return `${subnet.name} has ${formatNumber(usableAddresses(subnet) ?? 0)}${inUse}`;
    }),
  );
}

/** Gives all of the subnets one size: the smallest that fits both the Hyperplane count and the memory formula. */
function enlargeSubnets(app: AppIndex, subnetIds: readonly string[], demands: readonly FunctionEniDemand[]): FixOption {
  const fits = (prefixLength: number): boolean => {
    const addressesIn = (id: string): number => usableAddresses({ ...app.subnet(id), prefixLength }) ?? 0;
    return subnetIds.every((id) => app.hyperplaneEnisIn([id]) <= addressesIn(id)) && canPlace(demands, addressesIn);
  };
  const prefixLength = largestWhole(LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX, fits);
  if (prefixLength === undefined) return `add subnets (even /${LARGEST_SUBNET_PREFIX}s would be too small)`;
  return resizeSubnets({ targets: subnetIds, value: prefixLength });
}
