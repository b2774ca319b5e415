import type { FunctionSummary } from '../../core/answers/overview';

/** Whether each word of a search is in a function's path, triggers or downstreams. "create orders" finds CreateOrders. */
export function matchesSearch({ fn, profile }: FunctionSummary, search: string): boolean {
  if (search === '') return true;
  const triggers = profile.triggers.flatMap(({ title, name, detail = '' }) => [title, name, detail]);
  const texts = [fn.path, ...triggers, ...profile.downstreams].map(keepLettersAndDigits);
  const words = search.split(/\s+/).map(keepLettersAndDigits);
  return words.every((word) => texts.some((text) => text.includes(word)));
}

/** Case, accents and punctuation do not count. */
function keepLettersAndDigits(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}
