// CloudFormation JSON by hand, for tests that need no CDK.

import type { LoadModel } from '../../lib/core/model/loads';
import { EniModel } from '../../lib/core/model/plan';
import { planFunction } from '../../lib/core/sizing/plan';
import { readApp } from '../../lib/core/templates/app-model';
import type { StackInput, StatedFunction } from '../../lib/core/templates/input';

export const ACCOUNT = 'account 111111111111 (us-east-1)';
const ENV = { account: '111111111111', region: 'us-east-1' };

export const ref = (logicalId: string) => ({ Ref: logicalId });
export const arn = (logicalId: string) => ({ 'Fn::GetAtt': [logicalId, 'Arn'] });

/** @param type without `AWS::` */
export const resource = (type: string, Properties: object = {}) => ({ Type: `AWS::${type}`, Properties });
export const fn = (properties: object = {}) => resource('Lambda::Function', properties);

export function stack(path: string, Resources: object, sections: object = {}, more: Partial<StackInput> = {}) {
  return { path, name: path, account: ACCOUNT, env: ENV, template: { Resources, ...sections }, ...more };
}

/** The function `F` of the stack `S`, with a load. */
export function stated(load: LoadModel, more: Partial<StatedFunction> = {}): StatedFunction {
  const demand = {
    loads: [load],
    headroom: 0.1,
    maxThrottleRate: 0.001,
    reservation: 'none',
    coldStartSeconds: 0,
    eniModel: EniModel.CONSERVATIVE,
    downstreams: [],
  } as const;
  return {
    resource: { stack: 'S', logicalId: 'F' },
    plan: planFunction({ demand, memoryMb: 128, downstreams: [] }).plan,
    ...{ demand, memoryMb: 128, timeoutSeconds: 3, quotas: {}, subnets: [], addressesInUse: 0 },
    ...{ downstreams: [], mappings: [], ...more },
  };
}

/** The model of one stack, `S`. */
export function read(resources: object, ...specs: StatedFunction[]) {
  return readApp({ stacks: [stack('S', resources)], stated: specs });
}
