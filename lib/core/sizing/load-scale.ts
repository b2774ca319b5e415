// The `loadScale` of a `CapacityDefaults`, which lets one stated load serve stages with different traffic.

import type { LoadModel } from '../model/loads';
import { ceil } from '../util/numbers';
import { kindOf } from './load-kinds';

/** A stated load in a stage that has `loadScale` times its traffic. A burst stays a whole number of calls, at least 1. */
export function applyLoadScale(load: LoadModel, loadScale: number): LoadModel {
  const kind = kindOf(load);
  const scaled = kind.scale(load, loadScale);
  return 'burst' in scaled && scaled.burst ? { ...scaled, burst: Math.max(1, ceil(scaled.burst * loadScale)) } : scaled;
}
