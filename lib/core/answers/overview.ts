// How close each function is to its limits, for the report's table of all functions.

import type { FunctionModel } from '../model/app';
import { failsSynth, type Finding } from '../rules';
import type { AppIndex } from '../sizing/app-index';
import { isSized } from '../sizing/function-types';
import { getOrCreate } from '../util/collections';
import { deployedLimitTests } from '../limits/deployed';
import { findFirstLimit, type Limit, POOL_LIMIT, RESERVATION_LIMIT } from '../limits/limit';
import { plannedLimitTests } from '../limits/planned';
import { type FunctionProfile, profileFunction } from './profile';

/** One function's findings and its nearest limits. */
export interface FunctionSummary {
  readonly fn: FunctionModel;
  readonly findings: readonly Finding[];
  readonly profile: FunctionProfile;
  /** The most executions that the function can get. Undefined if its reservation is set at deployment. */
  readonly cap?: Omit<Limit, 'factor'> & { readonly executions: number };
  /** The first limit if traffic grows and nothing is deployed. A function without a load starts from its observed peak. */
  readonly asDeployed?: Limit;
  /** The function that `asDeployed` is about, which is `fn` without any what-if. */
  readonly deployedFn: FunctionModel;
  /** The first limit if the function states a higher load and is planned again. */
  readonly firstLimit?: Limit;
  /** How many times the function's highest observed concurrency fits under `cap`. */
  readonly observedFactor?: number;
}

/** Lists each finding under the path of every function that it is about. */
export function findingsByPath(findings: readonly Finding[]): Map<string, Finding[]> {
  const byPath = new Map<string, Finding[]>();
  for (const finding of findings) {
    for (const path of new Set(finding.paths)) getOrCreate(byPath, path, () => []).push(finding);
  }
  return byPath;
}

/**
 * Finds a function's nearest limits.
 *
 * @param findings the findings about `fn`
 */
export function summarizeFunction(app: AppIndex, fn: FunctionModel, findings: readonly Finding[]): FunctionSummary {
  const capLimit = fn.reservedConcurrency === undefined ? POOL_LIMIT : RESERVATION_LIMIT;
  const cap = fn.reservationUnknown ? undefined : { ...capLimit, executions: app.concurrencyLimitOf(fn) };
  const observedPeak = fn.observed?.maxConcurrency;
  const observedFactor = cap && observedPeak ? cap.executions / observedPeak : undefined;
  const known = { fn, deployedFn: fn, findings, profile: profileFunction(app, fn), cap, observedFactor };
  if (!isSized(fn)) {
    const limit = cap && observedFactor !== undefined ? { ...cap, factor: observedFactor } : undefined;
    return { ...known, asDeployed: limit, firstLimit: limit };
  }

  const plannedTests = plannedLimitTests(app, fn);
  // A deployed reservation or queue maximum holds however little room there is for a larger one, so the pool and the
  // pollers count only if they already fail. The memory formula never stops a deployed function.
  const testsWhileRunning = plannedTests.filter((test) =>
    test.kind === 'pool' || test.kind === 'pollers' ? !test.fits(fn.demand.loads) : !test.isMemoryFormula,
  );
  const asDeployed = findFirstLimit(fn, [...deployedLimitTests(app, fn), ...testsWhileRunning]);
  return { ...known, asDeployed, firstLimit: findFirstLimit(fn, plannedTests) };
}

/** Whether a function has a reservation of 0, and its owner has acknowledged the `function-off` finding. */
export function isMeantToBeOff({ findings }: FunctionSummary): boolean {
  return findings.some(({ rule, acknowledged }) => rule === 'function-off' && acknowledged !== undefined);
}

/** Sorts the functions that fail synth first, then by the least room to grow, then by the most open findings. */
export function tightestFirst(a: FunctionSummary, b: FunctionSummary): number {
  const fails = ({ findings }: FunctionSummary): number => Number(findings.some(failsSynth));
  const countOpen = ({ findings }: FunctionSummary): number =>
    findings.filter(({ acknowledged }) => acknowledged === undefined).length;
  // The room of two functions that have no limit differs by NaN, which is falsy, so the next comparison decides.
  return fails(b) - fails(a) || roomToGrow(a) - roomToGrow(b) || countOpen(b) - countOpen(a);
}

/**
 * The multiple of its load that a function can take. A sized reservation is always just its headroom above the peak, so
 * a limit as deployed counts only if it leaves less than the headroom.
 */
function roomToGrow(overview: FunctionSummary): number {
  if (isMeantToBeOff(overview)) return Infinity;
  const { fn, asDeployed, firstLimit, observedFactor = Infinity } = overview;
  const withHeadroomFactor = 1 + (isSized(fn) ? fn.demand.headroom : 0);
  const deployedFactors = [asDeployed?.factor ?? Infinity, observedFactor];
  const shortOfHeadroom = deployedFactors.filter((factor) => factor < withHeadroomFactor - 1e-9);
  return Math.min(firstLimit?.factor ?? Infinity, ...shortOfHeadroom);
}
