// Says which functions have less history than was asked for.

import type { ObservedFunction } from '../../account/environment-reader';
import { groupBy } from '../../../core/util/collections';
import { formatCount, formatList } from '../../../core/util/format';

const MAX_NAMED_FUNCTIONS = 3;

/** A sentence about one function. Undefined if its metrics cover the observed days. */
export function describeHistory({ historyDays, traffic }: ObservedFunction): string | undefined {
  return historyDays === undefined ? undefined : `Its ${describeStart(historyDays, traffic.days)}.`;
}

/** A line for each length of history that is shorter than the observed days. */
export function summarizeHistories(functions: readonly ObservedFunction[]): string[] {
  return [...groupBy(functions, ({ historyDays }) => historyDays)].flatMap(([historyDays, group]) => {
    if (historyDays === undefined) return [];
    const paths = group.map(({ fn }) => fn.path);
    const which = paths.length > MAX_NAMED_FUNCTIONS ? formatCount(paths.length, 'function') : formatList(paths);
    return `For ${which}, the ${describeStart(historyDays, group[0].traffic.days)}.`;
  });
}

function describeStart(historyDays: number, days: number): string {
  return `metrics begin ${formatCount(historyDays, 'day')} ago, not ${days}`;
}
