import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { prepare } from '../support/tools';

const ROOT = join(__dirname, '../..');
const VENV = join(ROOT, '.tmp/sam');

/** Installs the pinned release of aws-sam-translator if it is missing, and returns a PATH whose Python has it. */
export function installTranslator() {
  if (!existsSync(join(VENV, 'bin/pip'))) prepare(ROOT, 'python3', '-m', 'venv', VENV);
  prepare(__dirname, join(VENV, 'bin/pip'), 'install', '-r', 'requirements.txt');
  return join(VENV, 'bin') + delimiter + process.env.PATH;
}
