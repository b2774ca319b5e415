#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { BadInput } from './bad-input';
import { plan } from './plan';
import { addPlanFlags, type PlanFlags } from './plan-flags';
import { writePage } from './report';

/** Set by the build. */
declare const VERSION: string;

const EXIT = { fits: 0, doesNotFit: 1, badInput: 2 };

const REPORT_EXAMPLES = `
  cdk-vpc-lambda report
  cdk-vpc-lambda report build/cdk.out --out review.html`;

const PLAN_EXAMPLES = `
  cdk-vpc-lambda plan --rate 1,000,000/hour --duration 500ms --memory 1GB --subnet 10.0.0.0/26,10.0.0.64/26
  cdk-vpc-lambda plan --rate 5000/s --duration 0.2s --ramp-up 30s --cold-start 800ms --account-concurrency 3000
  cdk-vpc-lambda plan --kind queue --rate 300/s --duration 2s --max-connections 180
  cdk-vpc-lambda plan --kind kinesis --shards 5 --rate 3/s --duration 2s --batch-size 1 --json`;

const program = new Command('cdk-vpc-lambda')
  .description('Capacity arithmetic for Lambda functions in a VPC.')
  .version(VERSION)
  .addHelpText('after', `\nExamples:${PLAN_EXAMPLES}${REPORT_EXAMPLES}`)
  .exitOverride();

addPlanFlags(program.command('plan'))
  .description('Size one function and check it as synth would, with no app needed.')
  .addHelpText('after', `\nExit code: 0 if it fits, 1 if it does not, 2 for bad input.\n\nExamples:${PLAN_EXAMPLES}`)
  .action((flags: PlanFlags) => {
    const { text, fits } = plan(flags);
    console.log(text);
    process.exitCode = fits ? EXIT.fits : EXIT.doesNotFit;
  });

program
  .command('report')
  .description("Write the last synth's capacity report as one HTML page that works offline.")
  .argument('[cdk.out]', 'a cloud assembly, or a vpc-lambda-report.json', 'cdk.out')
  .option('--out <file>', 'the page to write', 'capacity.html')
  .addHelpText('after', `\nExit code: 0 if the page was written, 2 for bad input.\n\nExamples:${REPORT_EXAMPLES}`)
  .action((location: string, { out }: { out: string }) => console.log(writePage(location, out)));

try {
  program.parse();
} catch (error) {
  if (error instanceof BadInput) console.error(`error: ${error.message}`);
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT.badInput;
}
