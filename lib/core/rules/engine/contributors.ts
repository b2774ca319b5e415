// Lists in findings. An account can have hundreds of functions, and a message has room for a few.

import { formatNumber } from '../../util/format';

/** The most contributors that a finding's message lists. */
export const MAX_CONTRIBUTORS_LISTED = 10;

/** A message: its sentences, a line for each of the first contributors, and a line that counts the others. */
export function renderMessage(sentences: string, contributors: readonly string[]): string {
  const unlisted = contributors.length - MAX_CONTRIBUTORS_LISTED;
  const rest = unlisted > 0 ? [`and ${formatNumber(unlisted)} more`] : [];
  return [sentences, ...contributors.slice(0, MAX_CONTRIBUTORS_LISTED), ...rest].join('\n  ');
}

/** A message with one more sentence, ahead of its list of contributors. */
export function addSentence(message: string, sentence: string): string {
  const [sentences, ...contributors] = message.split('\n');
  return [`${sentences} ${sentence}`, ...contributors].join('\n');
}

/** The items in the order in which a finding lists them: the largest first, and equals in their given order. */
export function sortLargestFirst<T>(items: readonly T[], sizeOf: (item: T) => number): T[] {
  // Two unbounded sizes compare as Infinity − Infinity, which is NaN.
  return items
    .map((item) => ({ item, size: sizeOf(item) }))
    .sort((a, b) => b.size - a.size || 0)
    .map(({ item }) => item);
}

/** The item of the greatest size, or the first of several. `items` must not be empty. */
export function findLargest<T>(items: readonly T[], sizeOf: (item: T) => number): T {
  return items.reduce((largest, item) => (sizeOf(item) > sizeOf(largest) ? item : largest));
}
