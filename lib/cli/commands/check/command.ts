// The flags, the printing and the exit code of `check`.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { asText, dig } from '../../../core/util/json';
import { BadInput } from '../../inputs/bad-input';
import { readJsonFile } from '../../inputs/files/json-file';
import { type CheckOptions, runCheck } from '.';
import { formatAsJson } from './output/json';
import { formatAsMarkdown } from './output/markdown';
import { formatAsText } from './output/text';
import type { CheckResult } from './result';

export const CHECK_EXAMPLES = `
  cdk-vpc-lambda check
  cdk-vpc-lambda check --since ../main/cdk.out --format markdown
  cdk-vpc-lambda check orders.yaml --region eu-west-1 --parameter Stage=prod --strict`;

const FORMATS = {
  text: (result: CheckResult) => formatAsText(result, usesColour()),
  json: formatAsJson,
  markdown: formatAsMarkdown,
};

interface CheckFlags extends Omit<CheckOptions, 'parameters'> {
  readonly format: keyof typeof FORMATS;
  readonly parameter?: CheckOptions['parameters'];
}

export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('Check any cloud assembly, CloudFormation template or SAM template, with no change to the app.')
    .argument('[paths...]', 'a cloud assembly, or CloudFormation or SAM templates (default: cdk.out)')
    .option(
      '--since <path>',
      'an earlier assembly, report or template: only new findings fail, and changes are listed',
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .addOption(new Option('--format <name>', 'the form of the output').choices(Object.keys(FORMATS)).default('text'))
    .option('--strict', 'fail on warnings too')
    .option('--account <id>', 'the account of the stacks that state none', parseAccount)
    .option('--region <name>', 'the region of the stacks that state none', parseRegion)
    .option('--parameter <NAME=VALUE>', "a CloudFormation parameter's value; repeat it for more", addParameter)
    .addHelpText(
      'after',
      '\nExit code: 0 for no error, 1 for an error or with --strict a warning, 2 for bad input or if a function ' +
        `could not be read.\n\nExamples:${CHECK_EXAMPLES}`,
    )
    .action((paths: string[], { format, parameter, ...flags }: CheckFlags) => {
      const locations = paths.length > 0 ? paths : [findDefaultAssembly()];
      const { result, fails, incomplete } = runCheck(locations, { ...flags, parameters: parameter });
      console.log(FORMATS[format](result));
      if (incomplete) throw new BadInput(incomplete);
      process.exitCode = fails ? 1 : 0;
    });
}

/** The directory that `cdk synth` writes when it runs in the working directory. */
function findDefaultAssembly(): string {
  const settings = readJsonFile('cdk.json', 'Correct it, and run check again.')?.value;
  return asText(dig(settings, 'output')) ?? 'cdk.out';
}

/** @see https://no-color.org */
function usesColour(): boolean {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** The AWS console shows an account's id with hyphens. */
function parseAccount(text: string): string {
  if (/^(\d{12}|\d{4}-\d{4}-\d{4})$/.test(text)) return text.replaceAll('-', '');
  throw new InvalidArgumentError('Expected 12 digits.');
}

function parseRegion(text: string): string {
  if (/^[a-z]{2,4}(-[a-z]+)+-\d+$/.test(text)) return text;
  throw new InvalidArgumentError('Expected a region such as eu-west-1.');
}

function addParameter(text: string, earlier: CheckOptions['parameters'] = {}): CheckOptions['parameters'] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Expected NAME=VALUE.');
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is given twice.`);
  return { ...earlier, [name]: value };
}
