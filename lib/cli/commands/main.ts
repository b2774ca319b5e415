#!/usr/bin/env node
import { Command, CommanderError, Option } from 'commander';
import type { Interval } from '../../core/traffic/minutes';
import { type Range, wholeNumber } from '../../core/util/ranges';
import { isBadInput } from '../inputs/bad-input';
import { addCheckCommand, CHECK_EXAMPLES } from './check/command';
import type { ObserveFlags } from './observe';
import { runPlan } from './plan';
import { addPlanFlags, type PlanFlags } from './plan/flags';
import type { RedriveFlags } from './redrive';
import { escapeForTerminal } from './escape-for-terminal';
import { runGrowthPlan } from './plan/growth';
import { writePage } from './write-page';
import { numberParser, parseInterval, rateParser } from './units';

/** The package's version, which scripts/bundle.ts fills in. */
declare const VERSION: string;

const EXIT_CODES = { fits: 0, doesNotFit: 1, notAllRead: 1, notAllReplayed: 1, badInput: 2 };

/** CloudWatch keeps one-minute data points for 15 days. */
const DAYS_RANGE = wholeNumber(1, 15);

/** SQS moves at most 500 messages a second. */
const REDRIVE_RATES: Range = {
  expected: 'a rate from 1/min to 500/s',
  includes: (rate) => rate >= 1 / 60 && rate <= 500,
};

const REDRIVE_EXAMPLES = `
  cdk-vpc-lambda redrive Shop/Worker
  cdk-vpc-lambda redrive Shop/Worker --yes --rate 50/s --profile prod`;

const OBSERVE_EXAMPLES = `
  cdk-vpc-lambda observe
  cdk-vpc-lambda observe build/cdk.out --days 7 --profile prod --json
  cdk-vpc-lambda observe --ignore 2026-11-20T14:00Z/2026-11-20T16:30Z`;

const REPORT_EXAMPLES = `
  cdk-vpc-lambda report
  cdk-vpc-lambda report build/cdk.out --out review.html`;

const PLAN_EXAMPLES = `
  cdk-vpc-lambda plan --rate 1,000,000/hour --duration 500ms --memory 1GB --subnet 10.0.0.0/26,10.0.0.64/26
  cdk-vpc-lambda plan --rate 5000/s --duration 0.2s --ramp-up 30s --cold-start 800ms --account-concurrency 3000
  cdk-vpc-lambda plan --kind queue --rate 300/s --duration 2s --max-connections 180
  cdk-vpc-lambda plan --kind kinesis --shards 5 --rate 3/s --duration 2s --batch-size 1 --json
  cdk-vpc-lambda plan cdk.out --scale 10`;

const program = new Command('cdk-vpc-lambda')
  .description('Capacity arithmetic for Lambda functions in a VPC.')
  .version(VERSION)
  .addHelpText(
    'after',
    `\nExamples:${CHECK_EXAMPLES}${PLAN_EXAMPLES}${REPORT_EXAMPLES}${OBSERVE_EXAMPLES}${REDRIVE_EXAMPLES}`,
  )
  .exitOverride();

addCheckCommand(program);

addPlanFlags(program.command('plan'))
  .description('Size one function from flags, or with --scale list what a whole app needs to take more traffic.')
  .argument('[cdk.out]', 'for --scale: a cloud assembly, or a vpc-lambda-report.json (default: cdk.out)')
  .addHelpText('after', `\nExit code: 0 if it fits, 1 if it does not, 2 for bad input.\n\nExamples:${PLAN_EXAMPLES}`)
  .action((location: string | undefined, flags: PlanFlags) => {
    const { text, fits } =
      location === undefined && flags.scale === undefined ? runPlan(flags) : runGrowthPlan(location, flags);
    console.log(text);
    process.exitCode = fits ? EXIT_CODES.fits : EXIT_CODES.doesNotFit;
  });

program
  .command('report')
  .description("Write the last synth's capacity report as one HTML page that works offline.")
  .argument('[cdk.out]', 'a cloud assembly, or a vpc-lambda-report.json', 'cdk.out')
  .option('--out <file>', 'the page to write', 'capacity.html')
  .addHelpText('after', `\nExit code: 0 if the page was written, 2 for bad input.\n\nExamples:${REPORT_EXAMPLES}`)
  .action((location: string, { out }: { out: string }) => console.log(writePage(location, out)));

program
  .command('observe')
  .description(
    "Read the account's quotas, subnets and traffic into cdk.context.json, and print a load for each function.",
  )
  .argument('[cdk.out]', 'a cloud assembly, or a vpc-lambda-report.json', 'cdk.out')
  .option('--days <n>', 'how far back to read the traffic, 1 to 15', numberParser(DAYS_RANGE), 14)
  .option(
    '--ignore <start/end>',
    'leave out the traffic between two ISO 8601 times, such as a load test; repeatable',
    (text, earlier: Interval[] = []) => [...earlier, parseInterval(text)],
  )
  .option('--profile <name>', 'the AWS profile, as for the cdk CLI')
  .option('--all', 'print the load of every function, not only of those that need an edit')
  .option('--json', 'print { environments, functions, skipped }')
  .addHelpText(
    'after',
    '\nExit code: 0 if all was read, 1 if something could not be, 2 for bad input, no credentials or no network.' +
      `\n\nExamples:${OBSERVE_EXAMPLES}`,
  )
  .action(async (location: string, flags: ObserveFlags) => {
    const { observe } = await import('./observe.js');
    const { text, isComplete } = await observe(location, flags);
    console.log(text);
    if (!isComplete) process.exitCode = EXIT_CODES.notAllRead;
  });

program
  .command('redrive')
  .description("Count what a function's dead-letter queues hold and, with --yes, replay it.")
  .argument('<path>', "the function's construct path")
  .argument('[cdk.out]', 'the cloud assembly of the deployed app', 'cdk.out')
  .option('--yes', 'replay the messages; without it, none is received')
  .addOption(
    new Option('--rate <rate>', 'the most messages in a time').argParser(rateParser(REDRIVE_RATES)).default(10, '10/s'),
  )
  .option('--max <n>', 'the most messages to try', numberParser(wholeNumber(1)))
  .option('--qualifier <name>', "the alias or version to invoke, in place of the one that the app's triggers invoke")
  .option('--profile <name>', 'the AWS profile, as for the cdk CLI')
  .addHelpText(
    'after',
    '\nExit code: 0 if all was replayed, or counted, 1 if some was not, 2 for bad input or no credentials.' +
      `\n\nExamples:${REDRIVE_EXAMPLES}`,
  )
  .action(async (path: string, assembly: string, flags: RedriveFlags) => {
    const { redrive } = await import('./redrive.js');
    if (!(await redrive(path, assembly, flags))) process.exitCode = EXIT_CODES.notAllReplayed;
  });

program.parseAsync().catch((error: unknown) => {
  if (isBadInput(error)) console.error(`error: ${escapeForTerminal(error.message)}`);
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT_CODES.badInput;
});
