// Something of which several functions each take a part: a pool, subnets, a database, a table. The rules, the trial of
// fixes, the first limit, the page's gauges and `check --since` all read this one description.

import type { FunctionModel, SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import { AppIndex } from '../sizing/app-index';
import { isSized } from '../sizing/function-types';
import { planWith } from '../sizing/plan';
import { getOrCreate } from '../util/collections';
import { sum } from '../util/numbers';
import type { Limit } from './limit';

/** A function as the app has it, and as a fix or a what-if would leave it. */
export interface FunctionChange {
  readonly before: FunctionModel;
  readonly after: FunctionModel;
}

export abstract class SharedLimit {
  abstract readonly naming: Omit<Limit, 'factor'>;
  /** The functions that take a part. */
  abstract readonly functions: readonly FunctionModel[];

  constructor(protected readonly app: AppIndex) {}

  /** Whether the changed functions fit beside the others. Takes no longer for more other functions. */
  abstract fits(changes: readonly FunctionChange[]): boolean;

  /** Why synth fails with changes that do not fit: "would fail eni-quota (…)". Undefined if they bring no new error. */
  abstract describeFailure(changes: readonly FunctionChange[]): string | undefined;

  abstract listGauges(): Gauge[];

  /** Whether a function fits with other loads. Its reservation stays, which spares the time of sizing it again. */
  fitsLoads(fn: SizedFunction, loads: readonly LoadModel[]): boolean {
    const demand = { ...fn.demand, loads };
    const plan = planWith({ ...this.app.planInputOf(fn), demand }, fn.reservedConcurrency);
    const after: SizedFunction = { ...fn, demand, plan };
    return this.fits([{ before: fn, after }]);
  }
}

/** The shared limits of one kind, and how the page and `check --since` head them. */
export interface SharedLimitKind<L extends SharedLimit = SharedLimit> {
  readonly title: string;
  readonly noun: string;
  /** The heading of each of a gauge's `figures`, by the figure's name in JSON. */
  readonly labels: Readonly<Record<string, string>>;
  /** The limits of an app. They are made once for each app. */
  list(app: AppIndex): readonly L[];
}

/** How full a shared resource is, and what fills it. */
export interface Gauge {
  /** Stays the same from one synth to the next. */
  readonly id: string;
  readonly name: string;
  /** What `used` and `capacity` count, in the plural: "write units a second". */
  readonly unit: string;
  readonly used: number;
  /** Undefined if it is not known. */
  readonly capacity?: number;
  /** The parts of `used`, the largest first. */
  readonly shares: readonly Share[];
  /** By the keys of the kind's `labels`. */
  readonly figures: Readonly<Record<string, number | undefined>>;
}

export interface Share {
  readonly name: string;
  /** The path of the function that holds the share. Undefined if no function of the app does. */
  readonly path?: string;
  readonly amount: number;
}

export function toShare({ path }: FunctionModel, amount: number): Share {
  return { name: path, path, amount };
}

export function sumShares(all: readonly Share[]): Pick<Gauge, 'used' | 'shares'> {
  const shares = all.filter(({ amount }) => amount > 0).sort((a, b) => b.amount - a.amount);
  return { shares, used: sum(shares, ({ amount }) => amount) };
}

/** What changes add to the sum of what functions with a load take. */
export function sumGrowth(changes: readonly FunctionChange[], useOf: (fn: SizedFunction) => number): number {
  const useOfAny = (fn: FunctionModel): number => (isSized(fn) ? useOf(fn) : 0);
  return sum(changes, ({ before, after }) => useOfAny(after) - useOfAny(before));
}

export function quoteFailure(ruleId: string, headline: string): string {
  return `would fail ${ruleId} ("${headline}")`;
}

/** Makes `create` run once for each app. */
export function oncePerApp<T>(create: (app: AppIndex) => T): (app: AppIndex) => T {
  const results = new WeakMap<AppIndex, T>();
  return (app) => getOrCreate(results, app, () => create(app));
}
