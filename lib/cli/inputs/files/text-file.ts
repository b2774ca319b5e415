import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { BadInput } from '../bad-input';

const MAX_FILE_MB = 50;
const BYTES_PER_MB = 1_000_000;
const CHUNK_BYTES = 65_536;

export interface TextFileOptions {
  /** The default is 50. */
  readonly maxMb?: number;
}

/** For the files that grow with a whole app, such as its construct tree and its report. No limit of AWS's bounds them. */
export const ANY_SIZE: TextFileOptions = { maxMb: Infinity };

/**
 * A file's text, as UTF-8 or as its byte-order mark says. Returns undefined if the file does not exist, and throws
 * `BadInput` if it is empty, too large or not text.
 *
 * @param adviceIfDamaged a sentence for the end of the error message, which tells the user what to do
 */
export function readTextFile(
  file: string,
  adviceIfDamaged: string,
  { maxMb = MAX_FILE_MB }: TextFileOptions = {},
): string | undefined {
  let bytes: Buffer | undefined;
  try {
    bytes = readAtMost(file, maxMb * BYTES_PER_MB);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new BadInput(`${file} cannot be read: ${message}`);
  }
  if (!bytes) throw new BadInput(`${file} is larger than ${maxMb} MB, which is the most that is read.`);

  const text = legacyHookDecode(bytes);
  if (text.includes('\0')) {
    const line = createLineFinder(text)(text.indexOf('\0'));
    throw new BadInput(`${file} is not text in UTF-8 (line ${line}: it has a zero byte). Save it as UTF-8.`);
  }
  if (text.trim() === '') throw new BadInput(`${file} is empty. ${adviceIfDamaged}`);
  return text;
}

/** The number of the line that has the character at each offset, counted from 1. */
export function createLineFinder(text: string): (offset: number) => number {
  let lineStarts: number[] | undefined;
  return (offset) => {
    if (!lineStarts) {
      lineStarts = [0];
      for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) lineStarts.push(end + 1);
    }
    let [low, high] = [0, lineStarts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (lineStarts[middle] <= offset) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** Undefined if the file has more. A pipe has no size, so its bytes are counted as they come. */
function readAtMost(file: string, maxBytes: number): Buffer | undefined {
  const descriptor = openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    const { size } = fstatSync(descriptor);
    for (let total = 0; Math.max(size, total) <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, CHUNK_BYTES));
      const length = readSync(descriptor, chunk);
      if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
