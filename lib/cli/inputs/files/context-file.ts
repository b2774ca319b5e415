import { accessSync, constants, existsSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { lock } from 'proper-lockfile';
import writeFileAtomic from 'write-file-atomic';
import {
  parseObservation,
  isFromNewerRelease,
  isObservationKey,
  type Observation,
} from '../../../core/formats/observation';
import { isObject } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { setJsonProperty } from './json-edit';
import { readJsonFile } from './json-file';
import { ANY_SIZE, createLineFinder } from './text-file';

const ADVICE_IF_DAMAGED = 'It is left as it is. Correct or delete it, and run observe again.';

/** The lock of a killed run is taken over when it is 10 s old, and a run waits up to 30 s for its turn. */
const LOCK_OPTIONS = { stale: 10_000, retries: { retries: 300, factor: 1, minTimeout: 100 }, realpath: false };

/** The user's cdk.context.json. Only observations are edited; all other text stays, character for character. */
export class ContextFile {
  /** Reads, edits and replaces the file under a lock, so that two runs at once keep each other's observations. */
  static async update(path: string, edit: (file: ContextFile) => void): Promise<void> {
    const unlock = await lock(resolveLinks(path), LOCK_OPTIONS).catch((error: unknown) => rejectWrite(path, error));
    try {
      const file = new ContextFile(path);
      edit(file);
      // The library's own write reports no error when a full disk takes only a part of the text.
      const tmpfileCreated = (temporaryPath: string): void => writeFileSync(temporaryPath, file.text);
      await writeFileAtomic(path, '', { tmpfileCreated }).catch((error: unknown) => rejectWrite(path, error));
    } finally {
      await unlock();
    }
  }

  private text: string;
  private readonly context: Record<string, unknown>;

  /** Throws `BadInput` if the file is damaged, has an observation of a newer release, or cannot be written. */
  constructor(readonly path: string) {
    const { text, value } = readJsonFile(path, ADVICE_IF_DAMAGED, ANY_SIZE) ?? { text: '{}\n', value: {} };
    if (!isObject(value)) throw new BadInput(`${path} is not a JSON object. ${ADVICE_IF_DAMAGED}`);
    // U+FFFD stands for bytes that could not be decoded, which writing the text back would destroy.
    if (text.includes('\ufffd')) {
      const line = createLineFinder(text)(text.indexOf('\ufffd'));
      throw new BadInput(`${path} has a character at line ${line} that is not UTF-8 text. ${ADVICE_IF_DAMAGED}`);
    }
    this.text = text;
    this.context = value;
    const newerKey = Object.keys(value).find((key) => isObservationKey(key) && isFromNewerRelease(value[key]));
    if (newerKey) throw new BadInput(`${path} has ${newerKey} from a newer release. Upgrade cdk-vpc-lambda.`);
    try {
      accessSync(dirname(resolveLinks(path)), constants.W_OK);
    } catch (error) {
      rejectWrite(path, error);
    }
  }

  /** Undefined if the observation is missing or damaged. The next `observe` replaces a damaged observation. */
  getObservation(key: string): Observation | undefined {
    return parseObservation(this.context[key]).observation;
  }

  setObservation(key: string, observation: Observation): void {
    this.text = setJsonProperty(this.text, key, observation);
  }
}

function resolveLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

function rejectWrite(path: string, error: unknown): never {
  throw new BadInput(`${path} cannot be written: ${(error as Error).message}`);
}
