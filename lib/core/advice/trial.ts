// Tries advice against the rules, so that following it brings no error that could be avoided.

import { findProblems, type RuleProblem } from '../rules';
import { AppIndex } from '../sizing/app-index';
import { withFunctions } from '../sizing/what-if';
import { groupBy } from '../util/collections';
import { applyDecision, type Candidate, type Decision } from './candidate';
import { divideConnections } from './connection-shares';
import { type Concession, CONCESSIONS, decide } from './decide';

type Decisions = ReadonlyMap<Candidate, Decision>;

interface TriedAdvice {
  readonly decisions: Decisions;
  /** The app with all decisions followed. */
  readonly followed: AppIndex;
  readonly errors: readonly RuleProblem[];
}

/** Has the decisions give way step by step to each error that goes away when nothing new is reserved. */
export function decideWithoutNewErrors(app: AppIndex, candidates: readonly Candidate[]): TriedAdvice {
  const byPath = new Map(candidates.map((candidate) => [candidate.fn.path, candidate]));
  const byAccount = groupBy(candidates, ({ fn }) => fn.account);
  const shares = divideConnections(app, byPath);
  const tryAdvice = (concessions: ReadonlyMap<string, Concession>): TriedAdvice => {
    const decisions = new Map(
      [...byAccount].flatMap(([id, members]) => [...decide(app.pool(id), members, { app, shares, concessions })]),
    );
    const followed = follow(app, decisions);
    return { decisions, followed, errors: findErrors(followed) };
  };

  const concessions = new Map<string, Concession>();
  let result = tryAdvice(concessions);
  if (result.errors.length === 0) return result;

  const utmost: Concession = { step: 'no reservation', rule: '', headline: '' };
  const { errors: unavoidable } = tryAdvice(new Map([...byPath.keys()].map((path) => [path, utmost])));
  const unavoidableKeys = new Set(unavoidable.flatMap(listErrorKeys));
  for (;;) {
    const next = new Map<string, Concession>();
    for (const { rule, paths, headline } of result.errors) {
      const open = paths.filter((path) => byPath.has(path) && !unavoidableKeys.has(toErrorKey(rule, path)));
      const stepsTaken = (path: string): number =>
        CONCESSIONS.findIndex((step) => step === concessions.get(path)?.step) + 1;
      // All functions of an error take the mildest step before any takes the next.
      const fewestSteps = Math.min(...open.map(stepsTaken));
      const step = CONCESSIONS.at(fewestSteps);
      if (!step) continue;
      for (const path of open) if (stepsTaken(path) === fewestSteps) next.set(path, { step, rule, headline });
    }
    if (next.size === 0) return result;
    for (const [path, concession] of next) concessions.set(path, concession);
    result = tryAdvice(concessions);
  }
}

/** The app as it would be with the decisions followed. */
export function follow(app: AppIndex, decisions: Decisions): AppIndex {
  return withFunctions(
    app,
    [...decisions].map(([candidate, decision]) => applyDecision(app, candidate, decision)),
  );
}

export function findErrors(app: AppIndex): RuleProblem[] {
  return findProblems(app).filter(({ severity }) => severity === 'error');
}

export function listErrorKeys({ rule, paths }: RuleProblem): string[] {
  return paths.map((path) => toErrorKey(rule, path));
}

/** Identifies the error of one rule about one function. */
export function toErrorKey(rule: string, path: string): string {
  return `${rule}\n${path}`;
}
