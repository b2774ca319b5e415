// Whether a function must be edited to follow its advice, and how urgently.

import type { FunctionModel } from '../model/app';
import { isSized } from '../sizing/function-types';
import { addSafetyMargin } from '../traffic/fit';
import type { Candidate, Decision } from './candidate';

/** Why a function needs an edit, the most urgent reason first. */
const EDIT_REASONS = ['throttled', 'outdated', 'cap', 'reserve', 'release'] as const;
export type EditReason = (typeof EDIT_REASONS)[number];

type Sortable = Pick<Candidate, 'traffic'> & { readonly edit?: EditReason };

/**
 * Undefined if the function can stay as it is.
 *
 * @param after the function with the decision followed
 * @param clearsFinding whether the decision clears an error, or a finding of `observed-load`
 */
export function findEditReason(
  candidate: Candidate,
  { kind, load }: Decision,
  after: FunctionModel,
  clearsFinding: boolean,
): EditReason | undefined {
  const { fn, needed } = candidate;
  if (needed === 0 || fn.isHelper) return undefined;
  if (candidate.enoughReservation) return 'throttled';
  if (clearsFinding && load && isSized(fn)) return 'outdated';
  if (kind === 'keep') return undefined;

  const [present, advised] = [fn.reservedConcurrency, after.reservedConcurrency];
  if (kind === 'share' || advised === undefined) return present === undefined ? undefined : 'release';
  // A reservation that has the safety margin, and takes no more than the advised one, is as good.
  const isAsGood = present !== undefined && present <= advised && present >= Math.min(advised, addSafetyMargin(needed));
  return isAsGood ? undefined : kind;
}

/** Sorts by the reason for the edit, then by the throttles, and then by the calls. */
export function mostUrgentFirst(a: Sortable, b: Sortable): number {
  const rankOf = ({ edit }: Sortable): number => (edit ? EDIT_REASONS.indexOf(edit) : EDIT_REASONS.length);
  return (
    rankOf(a) - rankOf(b) ||
    b.traffic.throttles - a.traffic.throttles ||
    (b.traffic.calls ?? 0) - (a.traffic.calls ?? 0)
  );
}
