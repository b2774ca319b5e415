import { formatEnis } from '../../limits/eni-messages';
import type { SizedFunction } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { formatList } from '../../util/format';
import { forFunctionsWithLoad, type Problem, type Rule, warning } from '../engine';
import { selectSubnets, stateSubnetCidrs } from './settings';

export const subnetUnknown: Rule = {
  meta: {
    id: 'subnet-unknown',
    summary: 'The size of a subnet is not known at synth, so a function is not checked against it.',
    category: 'network',
    needsLoad: true,
    severities: ['warning'],
  },
  checkFunction: forFunctionsWithLoad(checkSubnetSizes),
};

function checkSubnetSizes(fn: SizedFunction, app: AppIndex): Problem[] {
  if (!fn.network) return [];
  const { subnets: subnetIds, subnetsUncounted } = fn.network;
  if (subnetIds.length === 0) return [reportNoSubnet(fn)];

  const unknownNames = subnetIds.filter((id) => app.addressesIn(id) === Infinity).map((id) => app.subnet(id).name);
  if (unknownNames.length === 0) return [];
  return [
    warning({
      functions: [fn],
      headline:
        `${fn.path} needs ${formatEnis(fn.plan.requiredEnis)}, but that cannot be checked: the size of ` +
        `${formatList(unknownNames)} is not known at synth`,
      fixes: () => [
        stateSubnetCidrs({ targets: [fn.path], value: subnetsUncounted ? 'unknown' : subnetIds.length }),
        'import the VPC with Vpc.fromLookup',
        'run cdk-vpc-lambda observe',
      ],
    }),
  ];
}

function reportNoSubnet(fn: SizedFunction): Problem {
  return warning({
    functions: [fn],
    headline: `${fn.path} is in a VPC, but selects no subnet`,
    fixes: () => [selectSubnets({ targets: [fn.path], value: 'any' })],
  });
}
