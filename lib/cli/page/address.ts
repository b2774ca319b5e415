// The page's address holds all that the user has chosen, by names that outlast a reload and the next synth.

import type { Edits } from './what-if/field';

export interface Address {
  /** The construct path of the function whose card is open, or an empty string. */
  readonly function: string;
  readonly search: string;
  /** The title of the column that sorts the table, after a minus sign if it sorts in descending order. */
  readonly sort: string;
  /** The multiple of the whole app's traffic, as it was typed. */
  readonly scale: string;
  readonly edits: Edits;
}

/** @param hash the fragment of a URL, with its "#" */
export function parseAddress(hash: string): Address {
  const parameters = new URLSearchParams(hash.slice(1));
  const read = (name: string): string => parameters.get(name) ?? '';
  // Only the id of a what-if field has a colon.
  const edits = new Map([...parameters].filter(([name]) => name.includes(':')));
  return { function: read('function'), search: read('search'), sort: read('sort'), scale: read('scale'), edits };
}

/** The fragment of a URL, with its "#". Slashes and colons need no escape there, and a path reads better with them. */
export function formatAddress({ edits = new Map(), ...choices }: Partial<Address>): string {
  const parameters = new URLSearchParams([...Object.entries(choices).filter(([, value]) => value), ...edits]);
  return `#${parameters.toString().replaceAll('%2F', '/').replaceAll('%3A', ':')}`;
}
