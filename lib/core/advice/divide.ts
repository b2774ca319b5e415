import { clamp, largestFactor, sum } from '../util/numbers';

/** One of the parties among which a total is divided. */
export interface Party {
  readonly weight: number;
  readonly least: number;
  readonly most: number;
  /** What one unit of the party's part takes of the total. Default: 1. */
  readonly unitCost?: number;
}

/**
 * Divides a total in whole units, in proportion to the weights and within each party's bounds. Every party gets its
 * `least`, even if the total does not have that much.
 */
export function divideInProportion(total: number, parties: readonly Party[]): number[] {
  const partOf = ({ weight, least, most }: Party, factor: number): number =>
    clamp(Math.floor(weight * factor + 1e-9), least, Math.max(least, most));
  const factor = largestFactor((each) => sum(parties, (party) => partOf(party, each) * (party.unitCost ?? 1)) <= total);
  return parties.map((party) => partOf(party, factor));
}
