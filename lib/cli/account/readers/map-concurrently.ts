/** Maps items in order, with at most `limit` calls of `map` pending at once. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  limit: number,
  map: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  // The workers share one iterator, so each item goes to exactly one of them.
  const remaining = items.entries();
  const runWorker = async (): Promise<void> => {
    for (const [i, item] of remaining) results[i] = await map(item);
  };
  await Promise.all(Array.from({ length: limit }, runWorker));
  return results;
}
