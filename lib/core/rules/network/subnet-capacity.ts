import { LARGEST_SUBNET_PREFIX } from '../../aws/limits';
import { describeSizes, describeSubnetShortage, formatEnis, toTotals } from '../../limits/eni-messages';
import { subnetLimitOf } from '../../limits/network';
import type { SubnetModel } from '../../model/network';
import type { AppIndex, FunctionEniDemand } from '../../sizing/app-index';
import { findShortages, type Shortage } from '../../sizing/network/placement';
import { groupBy } from '../../util/collections';
import { describeObservedSubnets, error, type FixOption, formatFirstNames, type Problem, type Rule } from '../engine';
import { shrinkLargestDemand, useHyperplaneModel } from './eni-fixes';
import { describeHyperplaneNeed, listHyperplaneEnis, listMemoryFormulaEnis } from './eni-messages';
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
};

/** The memory formula's interfaces may go into any of a function's subnets. */
function checkMemoryFormula(app: AppIndex): Problem[] {
  const limit = subnetLimitOf(app);
  return findShortages(limit.demands, limit.capacityOf).map((shortage) => reportMemoryFormulaShortage(app, shortage));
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
    headline: describeSubnetShortage(app, toTotals(shortage)),
    details: [
      describeHyperplaneNeed(app.hyperplaneEnisIn(subnetIds)),
      describeObservedSubnets(subnetIds.map((id) => app.subnet(id))),
    ],
    contributors: listMemoryFormulaEnis(demands),
    fixes: () => [enlargeSubnets(app, subnetIds, demands), ...shrinkLargestDemand(demands, app.addressesIn)],
    note: hyperplaneFits && useHyperplaneModel(demands),
  });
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

function enlargeSubnets(app: AppIndex, subnetIds: readonly string[], demands: readonly FunctionEniDemand[]): FixOption {
  const prefixLength = subnetLimitOf(app).findPrefixLength(subnetIds, demands);
  if (prefixLength === undefined) return `add subnets (even /${LARGEST_SUBNET_PREFIX}s would be too small)`;
  return resizeSubnets({ targets: subnetIds, value: prefixLength });
}
