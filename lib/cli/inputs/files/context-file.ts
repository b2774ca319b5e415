import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import {
  parseObservation,
  isFromNewerRelease,
  isObservationKey,
  type Observation,
} from '../../../core/formats/observation';
import { BadInput } from '../bad-input';
import { ANY_SIZE } from './any-size';
import { setJsonProperty } from './json-edit';
import { readJsonFile } from './json-file';

const FILE_NAME = 'cdk.context.json';
const ADVICE_IF_DAMAGED = 'It is left as it is. Correct or delete it, and run observe again.';

/**
 * The path of the cdk.context.json beside the app's cdk.json. It looks for cdk.json in the parent of the cloud
 * assembly, then in the working directory, then in the assembly's further ancestors.
 */
export function findContextFile(assembly: string): string {
  const ancestors: string[] = [];
  for (let path = resolve(assembly); path !== dirname(path); path = dirname(path)) ancestors.push(dirname(path));
  const candidates = [...ancestors.slice(0, 1), resolve('.'), ...ancestors.slice(1)];
  const project = candidates.find((directory) => existsSync(join(directory, 'cdk.json'))) ?? '.';
  return relative('.', join(project, FILE_NAME));
}

/** The user's cdk.context.json. Only observations are edited; all other text stays, character for character. */
export class ContextFile {
  private text: string;
  private readonly context: Record<string, unknown>;
  /** The path with symbolic links resolved, so that saving does not replace a link with a file. */
  private readonly realPath: string;

  /** Throws `BadInput` if the file is damaged, has an observation of a newer release, or cannot be written. */
  constructor(readonly path: string) {
    const { text, value } = readJsonFile(path, ADVICE_IF_DAMAGED, ANY_SIZE) ?? { text: '{}\n', value: {} };
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      throw new BadInput(`${path} is not a JSON object. ${ADVICE_IF_DAMAGED}`);
    }
    this.text = text;
    this.context = value as Record<string, unknown>;
    const newerKey = Object.keys(value).find((key) => isObservationKey(key) && isFromNewerRelease(this.context[key]));
    if (newerKey) throw new BadInput(`${path} has ${newerKey} from a newer release. Upgrade cdk-vpc-lambda.`);
    this.realPath = existsSync(path) ? realpathSync(path) : resolve(path);
    this.explainWriteError(() => accessSync(dirname(this.realPath), constants.W_OK));
  }

  /** Undefined if the observation is missing or damaged. The next `observe` replaces a damaged observation. */
  getObservation(key: string): Observation | undefined {
    return parseObservation(this.context[key]).observation;
  }

  setObservation(key: string, observation: Observation): void {
    this.text = setJsonProperty(this.text, key, observation);
  }

  /** Writes a temporary file and renames it, so that an interrupted run never leaves half a file. */
  save(): void {
    const temporaryPath = `${this.realPath}.${process.pid}.tmp`;
    this.explainWriteError(() => {
      try {
        writeFileSync(temporaryPath, this.text, { flush: true });
        const mode = statSync(this.realPath, { throwIfNoEntry: false })?.mode;
        if (mode !== undefined) chmodSync(temporaryPath, mode);
        renameSync(temporaryPath, this.realPath);
      } finally {
        rmSync(temporaryPath, { force: true });
      }
    });
  }

  private explainWriteError(write: () => void): void {
    try {
      write();
    } catch (error) {
      throw new BadInput(`${this.path} cannot be written: ${(error as Error).message}`);
    }
  }
}
