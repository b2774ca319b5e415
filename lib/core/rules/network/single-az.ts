import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { formatList } from '../../util/format';
import { forCheckedFunctions, type Problem, type Rule, warning } from '../engine';
import { selectSubnets } from './settings';

export const singleAz: Rule = {
  meta: {
    id: 'single-az',
    summary: "All of a function's subnets are in one Availability Zone.",
    category: 'network',
    needsLoad: false,
    severities: ['warning'],
  },
  checkFunction: forCheckedFunctions(checkZones),
};

function checkZones(fn: FunctionModel, app: AppIndex): Problem[] {
  if (!fn.network || fn.network.subnetsUncounted) return [];
  const subnets = fn.network.subnets.map((id) => app.subnet(id));
  // A subnet whose zone is unknown counts as a zone of its own.
  const zones = new Set(subnets.map((subnet) => subnet.zone ?? subnet.id));
  if (zones.size !== 1) return [];

  const names = formatList(subnets.map(({ name }) => name));
  return [
    warning({
      functions: [fn],
      headline: `${fn.path} runs only in ${subnets[0].zone ?? 'one zone'} (${names}), and is down whenever that zone is`,
      fixes: () => [selectSubnets({ targets: [fn.path], value: 'two-zones' })],
    }),
  ];
}
