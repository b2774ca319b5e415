// Runs AWS's own translator, the Python package aws-sam-translator, which CloudFormation runs for the SAM transform.

import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import type { DeploymentFlags } from '../../check-input';
import type { Sections } from '../structure';

/** Windows has the last two. */
const PYTHON_COMMANDS = ['python3', 'python', 'py'];

/** The translator needs a region, from which it takes the partition of the managed policies that it names. */
const DEFAULT_REGION = 'us-east-1';

/**
 * Reads a request from standard input, and prints an `Answer` as its last line. The translator wants only a region of
 * its session, and a real session would read the user's AWS profiles.
 */
const PROGRAM = `
import sys
sys.path[:] = [directory for directory in sys.path if directory]
import json, types

def stay_offline(event, arguments):
    if event in ('socket.connect', 'socket.getaddrinfo'):
        raise RuntimeError('The template needs a call to AWS, and check makes none.')

def translate(template):
    session = types.SimpleNamespace(region_name=request['region'])
    try:
        return {'template': Translator(None, Parser(), boto_session=session).translate(template, request['parameters'])}
    except InvalidDocumentException as error:
        return {'reasons': [cause.message for cause in error.causes]}
    except Exception as error:
        return {'reasons': [getattr(error, 'message', repr(error))]}

sys.addaudithook(stay_offline)
request = json.load(sys.stdin.buffer)
try:
    from samtranslator import __version__
    from samtranslator.model.exceptions import InvalidDocumentException
    from samtranslator.parser.parser import Parser
    from samtranslator.translator.translator import Translator
except Exception as error:
    answer = {'python': sys.executable, 'importError': str(error)}
else:
    answer = {'version': __version__, 'translations': [translate(each) for each in request['templates']]}
print('\\n' + json.dumps(answer))
`;

/** The expanded template, or the translator's reasons for refusing it, in whole sentences. */
export type Translation = { readonly template: Sections } | { readonly reasons: readonly string[] };

export interface Translations {
  /** The release of the translator. */
  readonly version: string;
  /** In the order of the templates. */
  readonly translations: readonly Translation[];
}

export interface MissingTranslator {
  /** What to install, in whole sentences. */
  readonly advice: string;
}

type Answer = Translations | { readonly python: string; readonly importError: string };

/** Translates all templates in one process, because importing the translator takes longer than most translations. */
export function translate(
  templates: readonly Sections[],
  { region = DEFAULT_REGION, parameters = {} }: DeploymentFlags,
): Translations | MissingTranslator {
  const request = JSON.stringify({ templates, region, parameters });
  let advice: string | undefined;
  for (const command of PYTHON_COMMANDS) {
    const answer = ask(command, request);
    if (!answer) continue;
    if ('translations' in answer) return answer;
    const python = answer.python.includes(' ') ? `"${answer.python}"` : answer.python;
    advice ??= `Python cannot import AWS's SAM translator (${answer.importError}). Run: ${python} -m pip install aws-sam-translator`;
  }
  return {
    advice:
      advice ??
      "AWS's SAM translator needs Python 3, and no python3 on the PATH could run it. Install Python, and run: " +
        'python3 -m pip install aws-sam-translator',
  };
}

/**
 * Undefined if the command is missing, or is no Python 3. The checked directory may be a stranger's, so Python does not
 * start there, and ignores a PYTHONPATH, which could lead there.
 */
function ask(command: string, input: string): Answer | undefined {
  const cwd = dirname(process.execPath);
  const options = { input, cwd, env: process.env, encoding: 'utf8', maxBuffer: Infinity } as const;
  const { status, stdout } = spawnSync(command, ['-E', '-c', PROGRAM], options);
  const lastLine = status === 0 ? stdout.trimEnd().split('\n').at(-1) : undefined;
  return lastLine?.startsWith('{') ? (JSON.parse(lastLine) as Answer) : undefined;
}
