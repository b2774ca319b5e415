import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { BadInput } from '../bad-input';

const MAX_FILE_MB = 50;
const BYTES_PER_MB = 1_000_000;
const CHUNK_BYTES = 65_536;

/** Encodings by their byte-order mark. A redirect in Windows PowerShell writes UTF-16. */
const ENCODINGS: Partial<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

export interface TextFileOptions {
  /** The default is 50. */
  readonly maxMb?: number;
  /** The encoding of a file that is not valid UTF-8. Without one, such a file is refused. */
  readonly fallbackEncoding?: string;
}

/**
 * A file's text, without a byte-order mark. Returns undefined if the file does not exist, and throws `BadInput` if it is
 * empty, too large or not text.
 *
 * @param adviceIfDamaged a sentence for the end of the error message, which tells the user what to do
 */
export function readTextFile(
  file: string,
  adviceIfDamaged: string,
  { maxMb = MAX_FILE_MB, fallbackEncoding }: TextFileOptions = {},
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

  const encoding = detectEncoding(bytes);
  const text = decode(bytes, encoding) ?? (encoding === 'utf-8' ? decode(bytes, fallbackEncoding) : undefined);
  if (text === undefined) {
    throw new BadInput(`${file} is truncated or is not ${encoding.toUpperCase()} text. ${adviceIfDamaged}`);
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

/** JSON and YAML start with an ASCII character, so UTF-16 without a byte-order mark shows in one zero byte. */
function detectEncoding(bytes: Buffer): string {
  const byZeroByte =
    bytes[0] === 0 && bytes[1] > 0 ? 'utf-16be' : bytes[0] > 0 && bytes[1] === 0 ? 'utf-16le' : 'utf-8';
  return ENCODINGS[bytes.toString('hex', 0, 2)] ?? byZeroByte;
}

function decode(bytes: Buffer, encoding: string | undefined): string | undefined {
  try {
    return encoding && new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
