// Histograms of amounts by concurrency, stored as text such as "72:1 66:2". A list would take a line for each item in
// cdk.context.json.

import { groupBy } from '../util/collections';
import { sum } from '../util/numbers';

/** The number of minutes or calls at one concurrency. */
export interface HistogramBucket {
  readonly concurrency: number;
  readonly amount: number;
}

export const HISTOGRAM_PATTERN = /^(\d{1,15}:\d{1,15}( \d{1,15}:\d{1,15})*)?$/;

/**
 * Writes a histogram, the highest concurrency first. Neighbouring buckets are merged until at most `maxBuckets` remain.
 *
 * @param mergeConcurrency gives the concurrency that stands for buckets that are merged
 */
export function formatHistogram(
  buckets: readonly HistogramBucket[],
  maxBuckets: number,
  mergeConcurrency: (merged: readonly HistogramBucket[]) => number,
): string {
  let groups = groupBy(buckets, ({ concurrency }) => concurrency);
  for (let logWidth = 0.01; groups.size > maxBuckets; logWidth *= 1.25) {
    groups = groupBy(buckets, ({ concurrency }) => Math.floor(Math.log1p(concurrency) / logWidth));
  }
  return [...groups.values()]
    .map((merged) => ({
      concurrency: Math.floor(mergeConcurrency(merged)),
      amount: Math.round(sum(merged, ({ amount }) => amount)),
    }))
    .sort((a, b) => b.concurrency - a.concurrency)
    .map(({ concurrency, amount }) => `${concurrency}:${amount}`)
    .join(' ');
}

/** Reads a stored histogram. */
export function parseHistogram(text = ''): HistogramBucket[] {
  return [...text.matchAll(/(\d+):(\d+)/g)].map((pair) => ({ concurrency: Number(pair[1]), amount: Number(pair[2]) }));
}
