// Gives each function of one account and region the first advice that applies: keep, cap, reserve or share.

import type { FunctionModel } from '../model/app';
import type { AppIndex } from '../sizing/app-index';
import { peakOf } from '../sizing/concurrency';
import { isLock, isSized } from '../sizing/function-types';
import { type Pool, reservationOf } from '../sizing/pool';
import { addSafetyMargin } from '../traffic/fit';
import { type FittedLoad, modelOfLoad } from '../traffic/fitted-load';
import { STEADY_DAYS } from '../traffic/summary';
import { formatCount, formatNumber } from '../util/format';
import { highest, sum } from '../util/numbers';
import { applyDecision, type Candidate, countReservedBy, type Decision, statesReservation } from './candidate';
import type { ConnectionShare } from './connection-shares';
import { divideInProportion } from './divide';
import { resizeToCap, spreadUnderLock, trimToNeeded } from './resize-load';

/** A steady function's busiest day has at most this many times the calls of its quietest. */
const MAX_DAILY_RATIO = 2;

/** The ways in which advice gives way to an error that it would bring, the mildest first. */
export const CONCESSIONS = ['cap at the fitted load', 'no safety margin', 'no reservation'] as const;

/** How far one function's advice has given way, and to which rule. */
export interface Concession {
  readonly step: (typeof CONCESSIONS)[number];
  readonly rule: string;
  readonly headline: string;
}

export interface DecisionInput {
  readonly app: AppIndex;
  /** By the path of the function. */
  readonly shares: ReadonlyMap<string, ConnectionShare>;
  /** By the path of the function. */
  readonly concessions: ReadonlyMap<string, Concession>;
}

/** Decides on the observed functions of one pool. */
export function decide(pool: Pool, candidates: readonly Candidate[], input: DecisionInput): Map<Candidate, Decision> {
  const decisions = new Map<Candidate, Decision>();
  const open: Candidate[] = [];
  for (const candidate of candidates) {
    const concession = input.concessions.get(candidate.fn.path);
    const obstacle = findObstacle(candidate, input);
    if (statesReservation(candidate.fn)) decisions.set(candidate, adviseToKeep(candidate, concession));
    else if (obstacle) decisions.set(candidate, adviseToShare(candidate, obstacle, concession));
    else open.push(candidate);
  }
  open.sort((a, b) => (b.traffic.calls ?? 0) - (a.traffic.calls ?? 0));

  const isCapped = ({ fn }: Candidate): boolean => input.shares.has(fn.path);
  let budget = findBudget(pool, candidates);
  for (const [candidate, decision] of decideCaps(open.filter(isCapped), budget, input)) {
    decisions.set(candidate, decision);
    budget -= applyDecision(input.app, candidate, decision).reservedConcurrency ?? 0;
  }
  for (const candidate of open.filter((each) => !isCapped(each))) {
    const reserve: Decision = { kind: 'reserve', reason: 'steady requests', load: candidate.load };
    const reserved = applyDecision(input.app, candidate, reserve).reservedConcurrency ?? 0;
    const obstacle = reserved > budget && `steady, but ${formatNumber(reserved)} more would pass the budget`;
    if (!obstacle) budget -= reserved;
    const concession = input.concessions.get(candidate.fn.path);
    decisions.set(candidate, obstacle ? adviseToShare(candidate, obstacle, concession) : reserve);
  }
  return decisions;
}

/**
 * What new caps and reservations may take: half of what can be reserved, less the reservations that stay. It is less if
 * the pool would otherwise be too small for the highest peak among the functions that may have to share it.
 */
function findBudget({ account, functions, reservable }: Pool, candidates: readonly Candidate[]): number {
  const movable = candidates.filter(({ fn, needed }) => needed > 0 && !statesReservation(fn));
  const movableFunctions = new Set(movable.map(({ fn }) => fn));
  const heldBy = (fn: FunctionModel): number =>
    movableFunctions.has(fn) ? fn.provisionedConcurrency : reservationOf(fn);
  const highestPeak = highest(movable, ({ load, mapping, needed }) =>
    Math.max(needed, load ? peakOf(modelOfLoad(load, mapping)) : 0),
  );
  const { concurrency, reservedElsewhere } = account.quotas;
  const spare = concurrency - reservedElsewhere - Math.max(highestPeak, account.usage?.unreservedElsewhere ?? 0);
  return Math.min(Math.floor(reservable / 2), spare) - sum(functions, heldBy);
}

/** Why a function gets neither a cap nor a reservation, whatever the budget. Undefined if it may get one. */
function findObstacle(candidate: Candidate, { shares, concessions }: DecisionInput): string | undefined {
  const { fn, load, traffic, needed } = candidate;
  const concession = concessions.get(fn.path);
  if (needed === 0) return traffic.throttles > 0 ? 'every call was throttled by the pool' : 'never called';
  if (shares.has(fn.path) && (load || isSized(fn))) {
    return concession?.step === 'no reservation' ? `a cap would fail ${concession.rule}` : undefined;
  }
  if (load?.kind !== 'requests') return describeWork(load);

  if (!traffic.dailyCalls) return 'its calls by day are not known';
  const { days, fewest, most } = traffic.dailyCalls;
  if (days < STEADY_DAYS) return `only ${formatCount(days, 'day')} of traffic, of the ${STEADY_DAYS} needed`;
  if (most > MAX_DAILY_RATIO * fewest) return `uneven: ${formatNumber(fewest)} to ${formatNumber(most)} calls a day`;
  return concession?.step === 'no reservation' ? `a reservation would fail ${concession.rule}` : undefined;
}

function describeWork(load: FittedLoad | undefined): string {
  if (!load) return 'no load can be fitted';
  if (load.kind === 'concurrency') return 'its triggers cannot be told apart';
  if (load.kind === 'schedule') return 'runs on a schedule';
  return `its ${load.kind === 'events' ? 'events' : load.kind === 'queue' ? 'messages' : 'records'} can wait`;
}

function adviseToKeep(candidate: Candidate, concession: Concession | undefined): Decision {
  const { fn, enoughReservation } = candidate;
  const reason =
    (fn.reservationUnknown && 'its reservation is decided at deployment') ||
    (fn.reservedConcurrency === 0 && 'turned off') ||
    (isLock(fn) && 'a lock') ||
    (enoughReservation && `throttled; ${formatNumber(enoughReservation)} would have been enough`) ||
    'it states a reservation';
  const fitted = isLock(fn) ? { ...candidate, load: spreadUnderLock(candidate) } : candidate;
  const { load, notes } = concedeMargin(fitted, concession);
  // Lambda refuses a queue's maximum that is above the reservation.
  const isAbove = load?.kind === 'queue' && (load.maxConcurrency ?? 0) > (fn.reservedConcurrency ?? Infinity);
  return { kind: 'keep', reason, notes, load: isAbove ? { ...load, maxConcurrency: undefined } : load };
}

function adviseToShare(candidate: Candidate, reason: string, concession: Concession | undefined): Decision {
  return { kind: 'share', reason, ...concedeMargin(candidate, concession) };
}

function concedeMargin(candidate: Candidate, concession: Concession | undefined): Pick<Decision, 'load' | 'notes'> {
  if (!concession || concession.step === 'cap at the fitted load') return { load: candidate.load };
  return { load: trimToNeeded(candidate), notes: [describeConcession(concession)] };
}

function describeConcession({ rule, headline }: Concession): string {
  return `The advice is lowered, because the rule ${rule} would otherwise fail: ${headline}.`;
}

/** Admits the busiest functions at their lowest caps, and then raises all caps together, up to their shares. */
function decideCaps(candidates: readonly Candidate[], budget: number, input: DecisionInput): [Candidate, Decision][] {
  let left = budget;
  const decisions: [Candidate, Decision][] = [];
  const parties = candidates.flatMap((candidate) => {
    const { fn, needed } = candidate;
    const [share, concession] = [input.shares.get(fn.path), input.concessions.get(fn.path)];
    if (!share) return [];
    const reservedAt = (cap: number): number =>
      applyDecision(input.app, candidate, adviseToCap(candidate, share, cap)).reservedConcurrency ?? 0;
    const most = Math.min(share.executions, findHighestCap(candidate, concession));
    const lowestCap = Math.min(most, needed);
    const least = Math.max(lowestCap, reservedAt(lowestCap));
    if (least > left) {
      const notes = [`Nothing holds it within the connections of ${share.database}. Put an RDS Proxy in front of it.`];
      decisions.push([candidate, { ...adviseToShare(candidate, 'a cap would pass the budget', concession), notes }]);
      return [];
    }
    left -= least;
    return { candidate, share, concession, least, most, weight: addSafetyMargin(needed) };
  });
  divideInProportion(budget, parties).forEach((executions, i) => {
    const { candidate, share, concession, most } = parties[i];
    const cap = Math.min(executions, most);
    const { notes = [], ...decision } = adviseToCap(candidate, share, cap);
    const isUnderShare = cap < share.executions;
    const whyLower = concession && cap === most ? describeConcession(concession) : 'The budget allows no more.';
    decisions.push([candidate, { ...decision, notes: [...notes, isUnderShare && whyLower] }]);
  });
  return decisions;
}

function findHighestCap(candidate: Candidate, concession: Concession | undefined): number {
  const load = concession?.step === 'cap at the fitted load' ? candidate.load : trimToNeeded(candidate);
  return concession && load ? countReservedBy(load, candidate) : Infinity;
}

function adviseToCap(candidate: Candidate, share: ConnectionShare, cap: number): Decision {
  const { database, connections, executions } = share;
  const load = candidate.load && resizeToCap(candidate, candidate.load, cap);
  const part = `Its share of the ${formatCount(connections, 'connection')} of ${database} is ${formatCount(executions, 'execution')}`;
  return {
    kind: 'cap',
    reason: `reaches ${database}`,
    load,
    notes: [load ? `${part}, and the load is sized to reserve the cap.` : `${part}.`],
  };
}
