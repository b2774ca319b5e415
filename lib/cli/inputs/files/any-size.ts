import type { TextFileOptions } from './text-file';

/** For the files that grow with a whole app, such as its construct tree and its report. No limit of AWS's bounds them. */
export const ANY_SIZE: TextFileOptions = { maxMb: Infinity };
