// Pairs the things of an earlier app with those of the current app.

import { groupBy } from '../../../../core/util/collections';

export interface Pair<T> {
  /** Undefined for a thing that was added. */
  readonly earlier?: T;
  /** Undefined for a thing that was removed. */
  readonly current?: T;
}

/**
 * Tries each key in turn on the things that are still alone. A key pairs two things only if no other has it.
 *
 * @param keys a key that is undefined pairs nothing
 * @returns the current things in their order, and then the removed ones
 */
export function pairUp<T>(
  earlier: readonly T[],
  current: readonly T[],
  keys: readonly ((thing: T) => string | undefined)[],
): Pair<T>[] {
  const counterparts = new Map<T, T>();
  const unpaired = new Set(earlier);
  for (const keyOf of keys) {
    const candidates = groupBy(unpaired, keyOf);
    const stillAlone = current.filter((thing) => !counterparts.has(thing));
    for (const [key, things] of groupBy(stillAlone, keyOf)) {
      const matches = candidates.get(key);
      if (key === undefined || things.length > 1 || matches?.length !== 1) continue;
      counterparts.set(things[0], matches[0]);
      unpaired.delete(matches[0]);
    }
  }
  return [
    ...current.map((thing) => ({ earlier: counterparts.get(thing), current: thing })),
    ...[...unpaired].map((thing) => ({ earlier: thing })),
  ];
}
