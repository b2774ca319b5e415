// The engine's API for rules. CONTRIBUTING.md has the steps for adding a rule.

export { findLargest, sortLargestFirst } from './contributors';
export { formatFirstNames } from '../../util/format';
export { forCheckedFunctions, forFunctionsWithLoad, type Rule } from './rule';
export {
  type Change,
  type ChangeData,
  defineSetting,
  type Fix,
  type FixOption,
  nameTargetsAmong,
  type Setting,
} from './fix';
export { describeObservedQuotas, describeObservedSubnets, formatDay } from './observed-figures';
export { error, type Problem, type ProblemProps, warning } from './problem';
export { lowerMemoryMb, lowerProvisioned, reserve, setReservation, setTimeoutSeconds } from './settings/function';
export { lowerPeak } from './settings/peak';
export { raiseQuota } from './settings/quota';
