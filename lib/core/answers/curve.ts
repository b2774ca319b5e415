// The capacity curve: the concurrency that a function needs as its rate rises, and the limits that it meets.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { AppIndex } from '../sizing/app-index';
import { burstOf, leastReservation, soleRatePerSecond } from '../sizing/concurrency';
import { isArrival, isAsynchronous, isStream, kindOf } from '../sizing/load-kinds';
import { poolAfter, poolFits } from '../sizing/pool';
import { peakWith, replan } from '../sizing/what-if';
import { ceil, largestWhole } from '../util/numbers';
import { deployedLimitTests, isEnoughConcurrency } from '../limits/deployed';
import { growLoads, growsInDuration, highestGrowth } from '../limits/growth';
import { type Limit, type LimitTest, measureLimit } from '../limits/limit';
import { plannedLimitTests } from '../limits/planned';

/** A limit as a horizontal line on the capacity curve. Its `factor` is Infinity if no rate reaches it. */
export interface LimitLine extends Limit {
  /** The concurrency at which the line is drawn. */
  readonly executions: number;
  /** Whether stating a higher load raises the limit. */
  readonly followsLoad: boolean;
}

/** The concurrency of a function at one multiple of its stated load. */
export interface CurvePoint {
  /** The multiple of the stated load. */
  readonly factor: number;
  /** The executions that are busy, which subnets and downstreams must carry. */
  readonly running: number;
  /** The lowest concurrency limit that throttles no more than `maxThrottleRate`, which a reservation must reach. */
  readonly needed: number;
  /** What synth would reserve, which must fit the pool. Set only if the pool's limit is on the plot. */
  readonly reserved?: number;
}

export interface Curve {
  readonly points: readonly CurvePoint[];
  /** The point of the stated load. */
  readonly stated: CurvePoint;
  /** The stated rate. Undefined for schedules and combined loads, which are plotted by multiples. */
  readonly perSecond?: number;
  /** The observed peak. Its `factor` is known only if the load's rate counts calls, as CloudWatch does. */
  readonly observed?: { readonly executions: number; readonly factor?: number };
}

/** Limits that are not a number of executions. Each is drawn at the height that the curve has when it reaches the limit. */
const REACHED_BY_RATE: readonly Limit['kind'][] = [
  'source',
  'unprovisioned',
  'pollers',
  'throttle',
  'throughput',
  'timeout',
];
/** A limit's factor allows for floating-point error, which must not round the executions at the limit up. */
const JUST_UNDER = 1 - 1e-12;
const POINT_COUNT = 80;
/** A curve that rises by more executions than this is drawn smooth, and not as stairs. */
const MAX_DRAWN_STEPS = 12;
/** Past this multiple, the peak and the reservation would be lost in a corner of the plot. */
const WIDEST_FACTOR = 4;
const NARROWEST_FACTOR = 1.5;
/** The plot extends this many times beyond the last limit on it. */
const PLOT_MARGIN = 1.15;
const MAX_EXECUTIONS = Number.MAX_SAFE_INTEGER;

/** Finds every limit of a function, in the order in which a rising load meets them. */
export function findLimitLines(app: AppIndex, fn: SizedFunction): LimitLine[] {
  const toLine = (test: LimitTest, isSized: boolean): LimitLine => {
    const limit = measureLimit(fn, test);
    // A schedule's reservation follows its timeout, and not the duration of its runs.
    const followsLoad = isSized && !growsInDuration(fn.demand.loads);
    return { ...limit, followsLoad, executions: executionsAtLimit(app, fn, test, limit.factor) };
  };
  const planned = plannedLimitTests(app, fn).map((test) => toLine(test, false));
  const deployed = deployedLimitTests(app, fn).map((test) => toLine(test, fn.demand.reservation === 'sized'));
  const [concurrencyLimit] = deployed;

  // The deployed mapping gets a line of its own only if it differs from both the source's and the concurrency limit.
  const mapping = deployed.find(({ kind }) => kind === 'source');
  const sourceFactor = planned.find(({ kind }) => kind === 'source')?.factor ?? Infinity;
  const mappingLines: LimitLine[] =
    mapping && mapping.factor !== sourceFactor && mapping.executions !== concurrencyLimit.executions
      ? [{ ...mapping, name: 'the maximum of its mapping', label: 'Mapping', followsLoad: true }]
      : [];

  const subnetExecutions = planned.find(({ kind }) => kind === 'subnets')?.executions ?? Infinity;
  const isRedundant = ({ kind, executions }: LimitLine): boolean =>
    kind === concurrencyLimit.kind ||
    kind === 'timeout' ||
    (kind === 'interfaces' && executions >= subnetExecutions) ||
    (kind === 'pollers' && executions >= concurrencyLimit.executions && !concurrencyLimit.followsLoad);

  // A stream starts no more executions however far behind it is, so it reaches no limit beyond its own. Nor does
  // a run last beyond the timeout.
  const timeoutFactor = planned.find(({ kind }) => kind === 'timeout')?.factor ?? Infinity;
  const reachableFactor = isOneStream(fn.demand.loads) ? sourceFactor : timeoutFactor;
  return [
    ...deployed.filter((line) => line !== mapping),
    ...mappingLines,
    ...planned.filter((line) => !isRedundant(line)),
  ]
    .filter(({ executions }) => executions < MAX_EXECUTIONS)
    .map((line) => (line.factor > reachableFactor ? { ...line, factor: Infinity } : line))
    .sort((a, b) => a.factor - b.factor || a.executions - b.executions);
}

/** Computes a function's curve. Undefined if no rate is stated, or the concurrency does not change near the peak. */
export function computeCurve(app: AppIndex, fn: SizedFunction, lines: readonly LimitLine[]): Curve | undefined {
  const { loads, maxThrottleRate, reservation } = fn.demand;
  if (!hasRate(loads)) return undefined;

  const perSecond = growsInDuration(loads) ? undefined : soleRatePerSecond(loads);
  const observed = fn.observed && {
    executions: fn.observed.maxConcurrency,
    factor: perSecond && isArrival(loads[0]) ? fn.observed.peakPerMinute / 60 / perSecond : undefined,
  };
  const linesOnPlot = lines.filter(({ factor }) => factor <= WIDEST_FACTOR);
  const lastMark = Math.max(...linesOnPlot.map(({ factor }) => factor), observed?.factor ?? 0);
  const widestFactor = Math.max(NARROWEST_FACTOR, PLOT_MARGIN * lastMark);
  const runningAt = (factor: number): number => runningExecutions(fn, growLoads(loads, factor));
  const rise = runningAt(widestFactor) - runningAt(1 / POINT_COUNT);
  if (rise === 0) return undefined;

  const showsPool = reservation === 'sized' && linesOnPlot.some(({ kind }) => kind === 'pool');
  const pointAt = (factor: number): CurvePoint => {
    const scaled = growLoads(loads, factor);
    const running = runningExecutions(fn, scaled);
    // A burst of events waits for a limit that is under what it would run.
    const least = loads.some(isAsynchronous) && loads.some(burstOf) ? 0 : running;
    const needed = isOneStream(loads) ? running : Math.max(least, findLowestLimit(scaled, maxThrottleRate));
    const reserved = showsPool ? replan(app, fn, { loads: scaled }).reservedConcurrency : undefined;
    return { factor, running, needed, reserved };
  };
  // Executions are whole, so the curve is a staircase. Where its steps are too small to draw, a point moves to the end
  // of its step.
  const snapToEndOfStep = (factor: number): number => {
    if (rise <= MAX_DRAWN_STEPS) return factor;
    const running = runningAt(factor);
    const end = highestGrowth(loads, (scaled) => runningExecutions(fn, scaled) <= running);
    return end - factor < widestFactor / MAX_DRAWN_STEPS ? end : factor;
  };
  const factors = Array.from({ length: POINT_COUNT + 1 }, (_, i) => snapToEndOfStep((widestFactor * i) / POINT_COUNT));
  return { points: factors.map(pointAt), stated: pointAt(1), perSecond, observed };
}

/** Whether any of the loads states a rate. */
export function hasRate(loads: readonly LoadModel[]): boolean {
  return loads.some((load) => kindOf(load).ratePerSecond(load) !== undefined);
}

/** Whether a function's only load is a stream. */
export function isOneStream(loads: readonly LoadModel[]): boolean {
  return loads.length === 1 && isStream(loads[0]);
}

/** The height of the curve. A stream's peak counts every shard at any rate, so a lone stream is drawn by what keeps up. */
function runningExecutions(fn: SizedFunction, loads: readonly LoadModel[]): number {
  const [load] = loads;
  return loads.length === 1 && isStream(load) && load.perSecond !== undefined
    ? ceil((load.perSecond / load.batchSize) * load.durationSeconds)
    : peakWith(fn, loads);
}

/** The lowest concurrency limit that throttles no more than `maxThrottleRate` of the loads' calls. */
function findLowestLimit(loads: readonly LoadModel[], maxThrottleRate: number): number {
  const plenty = 2 * leastReservation(loads) + 100;
  const tooFew = largestWhole(0, plenty, (executions) => !isEnoughConcurrency(executions, loads, maxThrottleRate));
  return (tooFew ?? -1) + 1;
}

/** The concurrency at which a limit's line is drawn, given the multiple of the load that reaches the limit. */
function executionsAtLimit(app: AppIndex, fn: SizedFunction, test: LimitTest, factor: number): number {
  const { kind, fits } = test;
  if (test.executions !== undefined) return test.executions;
  if (REACHED_BY_RATE.includes(kind)) {
    return factor < Infinity ? runningExecutions(fn, growLoads(fn.demand.loads, factor * JUST_UNDER)) : Infinity;
  }
  const findMost = (isWithin: (executions: number) => boolean): number =>
    largestWhole(0, MAX_EXECUTIONS, isWithin) ?? 0;
  if (kind === 'pool' && fn.reservedConcurrency !== undefined) {
    return findMost((reservedConcurrency) =>
      poolFits(poolAfter(app.pool(fn.account), [{ before: fn, after: { ...fn, reservedConcurrency } }])),
    );
  }
  if (kind === 'pool' || kind === 'reservation') return app.concurrencyLimitOf(fn);
  return findMost((executions) => fits([{ kind: 'concurrency', executions }]));
}
