// Lists what the templates leave open, so that the rules could not judge it, with the flag that would settle it.

import { describeAll, formatSomeNames } from '../answers/not-checked';
import type { NotChecked } from '../model/app';
import type { FunctionModel } from '../model/app';
import { isChecked } from '../sizing/function-types';
import { FUNCTION_TYPES } from '../templates/functions/functions';
import type { AppInput } from '../templates/input';
import { loadTemplates } from '../templates/values/load-templates';
import { Scenario } from '../templates/values/scenario';
import { InputValue } from '../templates/values/value';
import { dig } from '../util/json';
import { findFlag } from './causes';
import type { Exploration } from './explore';
import type { Outcome } from './outcome';

export function listOpenValues(input: AppInput, exploration: Exploration): NotChecked[] {
  return [
    ...listImportedQueues(exploration.outcomes),
    ...listUnknownReservations(input, exploration.outcomes),
    ...listSampledInputs(exploration),
    ...listSamFunctions(input),
  ];
}

/** An imported queue that has a load gets a finding, because the load would otherwise add a dead-letter queue. */
function listImportedQueues(outcomes: readonly Outcome[]): NotChecked[] {
  const sources = outcomes.flatMap(({ app }) => app.allFunctions.filter(isChecked).flatMap((fn) => fn.sources));
  const imported = sources.filter(
    ({ enabled, deadLetters, load }) => enabled && deadLetters === 'unknown' && load === undefined,
  );
  return describeAll(
    'imported queue',
    [...new Set(imported.map(({ name }) => name))],
    'The visibility timeout and the redrive policy are not in the templates. Give check the template that defines the ' +
      'queue too, with --account, --region or --parameter if its ARN depends on them.',
  );
}

function listUnknownReservations(input: AppInput, outcomes: readonly Outcome[]): NotChecked[] {
  // In an app with a load, every function's reservation counts, whether or not the function is checked.
  const isOpen = (fn: FunctionModel, { app }: Outcome): boolean =>
    fn.reservationUnknown === true && !fn.isHelper && (isChecked(fn) || app.functions.length > 0);
  const paths = new Set<string>();
  const flags = new Set<string>();
  for (const outcome of outcomes) {
    const added = new Set(
      outcome.app.allFunctions.filter((fn) => isOpen(fn, outcome) && !paths.has(fn.path)).map(({ path }) => path),
    );
    if (added.size === 0) continue;
    const functions = loadTemplates(input.stacks, new Scenario(outcome.scenario.props)).ofType(...FUNCTION_TYPES);
    for (const fn of functions.filter(({ path }) => added.has(path))) {
      const reservation = fn.property('ReservedConcurrentExecutions');
      const flag = reservation instanceof InputValue && findFlag(reservation.input);
      if (flag) flags.add(flag);
      paths.add(fn.path);
    }
  }
  const why = "The number is not known until deployment, so it is not counted against the account's quota.";
  return describeAll('reservation', [...paths], why + adviseFlags(flags));
}

function listSampledInputs({ isComplete, inputs, outcomes }: Exploration): NotChecked[] {
  if (isComplete) return [];
  const open = inputs.all.filter(({ choices }) => choices.length > 1).map(({ input }) => input);
  const flags = new Set(open.flatMap((input) => findFlag(input) ?? []));
  return [
    {
      what: `Some values of ${formatSomeNames([...new Set(open.map(({ parameter, label }) => parameter?.name ?? label))])}`,
      why: `There are too many combinations to try them all, so a sample of ${outcomes.length} was tried.${adviseFlags(flags)}`,
    },
  ];
}

/** Only a CDK app gets here with SAM resources. Synth cannot expand them, and `check` gives the findings of synth. */
function listSamFunctions({ stacks, checked = [] }: AppInput): NotChecked[] {
  const stacksByPath = new Map(stacks.map((stack) => [stack.path, stack]));
  const paths = checked.flatMap(({ stack, logicalId }) => {
    const { template, paths } = stacksByPath.get(stack) ?? {};
    const isSam = dig(template, 'Resources', logicalId, 'Type') === 'AWS::Serverless::Function';
    return isSam ? [paths?.[logicalId] ?? `${stack}/${logicalId}`] : [];
  });
  const why =
    "In a CDK app, SAM's Events, Policies and Globals are not expanded. Give check the stack's template as a file.";
  return describeAll('SAM function', paths.sort(), why);
}

function adviseFlags(flags: ReadonlySet<string>): string {
  return flags.size > 0 ? ` Run check with ${formatSomeNames([...flags])}.` : '';
}
