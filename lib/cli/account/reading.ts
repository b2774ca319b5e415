// The types that the readers of an AWS account share.

import type { FunctionModel } from '../../core/model/app';
import type { Deployment } from '../../core/model/observed';
import type { Clients } from './session';
import type { SkipLog } from './skip-log';

/** What every reader of one account and region needs. */
export interface ReadContext extends Clients {
  /** The account and region, as messages name them. */
  readonly environmentName: string;
  /** The time of the observation, in ISO 8601. */
  readonly observedAt: string;
  readonly skipLog: SkipLog;
  /** Reports that one more of `total` items has been read. `label` names the items, such as "stacks". */
  advanceProgress(label: string, total: number): void;
}

/** A function for which the report gives a stack and a logical id, so that `observe` can look it up. */
export type Located = FunctionModel & { readonly deployment: Deployment };

/** A function of the report that CloudFormation has deployed. */
export interface DeployedFunction {
  readonly fn: Located;
  /** The function's physical name. */
  readonly functionName: string;
}
