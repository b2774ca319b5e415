// Advice on the reservations of an observed app. `observe` prints it, and the page shows it. docs/observe.md has the rules.

import type { FunctionModel } from '../model/app';
import type { ObservedTraffic } from '../model/observed';
import { findProblems, type RuleProblem } from '../rules';
import type { AppIndex } from '../sizing/app-index';
import { isSized } from '../sizing/function-types';
import type { Pool } from '../sizing/pool';
import { codeOfLoad, divideByLoadScale, type FittedLoad } from '../traffic/fitted-load';
import { type AdviceKind, type Candidate, countReservedBy, type Decision, toCandidate } from './candidate';
import { type EditReason, findEditReason } from './edits';
import { listNotes } from './notes';
import { decideWithoutNewErrors, findErrors, follow, listErrorKeys, toErrorKey } from './trial';

export interface FunctionAdvice {
  readonly fn: FunctionModel;
  readonly traffic: ObservedTraffic;
  /** The highest concurrency that the function needed. */
  readonly needed: number;
  readonly kind: AdviceKind;
  /** Why, in a few words. */
  readonly reason: string;
  /** Undefined if no load can be advised. The notes then say why. */
  readonly suggestion?: LoadSuggestion;
  readonly reserveConcurrency: boolean;
  /** The function's reservation once the advice is followed. Undefined if it shares the pool. */
  readonly reservation?: number;
  /** Set if a stated reservation throttled the function: the reservation that would have been enough. */
  readonly enoughReservation?: number;
  /** Undefined if the function can stay as it is. */
  readonly edit?: EditReason;
  /** Whole sentences that the function's owner should read before pasting the load. */
  readonly notes: readonly string[];
}

interface LoadSuggestion {
  readonly load: FittedLoad;
  /** The load as TypeScript to paste. */
  readonly code: string;
  /** What the load reserves if the library is left to size the reservation. */
  readonly reserves: number;
}

export interface AppAdvice {
  /** The advice for each function that has observed traffic, in the order of their paths. */
  readonly functions: readonly FunctionAdvice[];
  /** The concurrency pools once the functions that need an edit have it, by the id of their account. */
  readonly pools: ReadonlyMap<string, Pool>;
  /** The errors that synth would report after those edits. The advice has no way around them. */
  readonly errors: readonly RuleProblem[];
}

export function adviseApp(app: AppIndex): AppAdvice {
  const candidates = app.allFunctions.flatMap((fn) => (fn.observed ? toCandidate(fn, fn.observed) : []));
  if (candidates.length === 0) return { functions: [], pools: app.pools, errors: [] };

  const { decisions, followed, errors } = decideWithoutNewErrors(app, candidates);
  const remaining = new Set(errors.flatMap(listErrorKeys));
  const clearedPaths = new Set(
    findProblems(app)
      .filter(({ severity, rule }) => severity === 'error' || rule === 'observed-load')
      .flatMap(({ rule, paths }) => paths.filter((path) => !remaining.has(toErrorKey(rule, path)))),
  );
  const errorsByPath = new Map(
    errors
      .filter(({ paths }) => paths.length === 1 && !isSized(app.functionAt(paths[0])))
      .map((error) => [error.paths[0], error]),
  );
  const edited = new Map<Candidate, Decision>();
  const functions = candidates.flatMap((candidate) => {
    const decision = decisions.get(candidate);
    if (!decision) return [];
    const after = followed.functionAt(candidate.fn.path);
    const edit = findEditReason(candidate, decision, after, clearedPaths.has(after.path));
    // Whether to raise a stated reservation is its owner's choice, so the totals leave it as it is.
    if (edit && !(edit === 'throttled' && decision.kind === 'keep')) edited.set(candidate, decision);
    // The errors of the functions that need an edit are listed after the edits.
    const error = edit || !decision.load ? undefined : errorsByPath.get(after.path);
    const warning = error !== undefined && `With this load, synth fails ${error.rule}: ${error.headline}.`;
    return toAdvice(candidate, { ...decision, notes: [warning, ...(decision.notes ?? [])] }, after, edit);
  });
  const afterEdits = follow(app, edited);
  return { functions, pools: afterEdits.pools, errors: findErrors(afterEdits) };
}

function toAdvice(candidate: Candidate, decision: Decision, after: FunctionModel, edit?: EditReason): FunctionAdvice {
  const { fn, traffic, needed, mapping } = candidate;
  const { kind, reason, load } = decision;
  const stated = load && divideByLoadScale(load, fn.loadScale);
  const isSizedByLoad = kind === 'cap' || kind === 'reserve';
  return {
    fn,
    traffic,
    needed,
    kind,
    reason,
    suggestion: stated && {
      load: stated,
      code: codeOfLoad(stated, mapping),
      reserves: isSizedByLoad ? (after.reservedConcurrency ?? 0) : countReservedBy(load, candidate),
    },
    reserveConcurrency: kind !== 'share',
    reservation: after.reservedConcurrency,
    enoughReservation: kind === 'keep' ? candidate.enoughReservation : undefined,
    edit,
    notes: listNotes(candidate, decision, after),
  };
}
