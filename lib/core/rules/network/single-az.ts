import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatList, formatNumber } from '../../util/format';
import { type Problem, type Rule, warning } from '../engine';
import { selectSubnets } from './settings';

export const singleAz: Rule = {
  meta: {
    id: 'single-az',
    summary: "All of a function's subnets are in one Availability Zone.",
    category: 'network',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp(app) {
    const functions = app.allFunctions.filter((fn) => isChecked(fn) && isInOneZone(fn, app));
    const bySubnets = groupBy(functions, ({ network }) => [...(network?.subnets ?? [])].sort().join());
    return [...bySubnets.values()].map((alike) => reportOneZone(alike, app));
  },
};

function isInOneZone({ network }: FunctionModel, app: AppIndex): boolean {
  if (!network || network.subnetsUncounted) return false;
  // A subnet whose zone is unknown counts as a zone of its own.
  return new Set(network.subnets.map((id) => app.subnet(id).zone ?? id)).size === 1;
}

/** @param functions the functions that have one set of subnets */
function reportOneZone(functions: readonly FunctionModel[], app: AppIndex): Problem {
  const subnets = (functions[0].network?.subnets ?? []).map((id) => app.subnet(id));
  const place = `${subnets[0].zone ?? 'one zone'} (${formatList(subnets.map(({ name }) => name))})`;
  const paths = functions.map(({ path }) => path);
  const isOne = paths.length === 1;
  return warning({
    functions,
    headline: isOne
      ? `${paths[0]} runs only in ${place}, and is down whenever that zone is`
      : `${formatNumber(paths.length)} functions run only in ${place}, and are down whenever that zone is`,
    contributors: isOne ? [] : paths,
    fixes: () => [selectSubnets({ targets: paths, value: 'two-zones' })],
  });
}
