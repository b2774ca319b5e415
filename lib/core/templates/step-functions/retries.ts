// Whether a state tries again when Lambda throttles it. Whatever is unresolved counts as a retry, because only the
// lack of a retry is an error.

import { THROTTLE_ERROR } from '../../aws/callers';
import { dig, toText } from '../../util/json';
import type { Definition } from './definitions';

/** The error names that match a throttle. A distributed Map reports the failures of its children under the last. */
const THROTTLE_ERRORS = [THROTTLE_ERROR, 'States.ALL', 'States.TaskFailed', 'States.ExceedToleratedFailureThreshold'];

/** How many states to search for a path from a catcher back to its task. A retry loop is usually three states long. */
const MAX_LOOP_STATES = 20;

/**
 * Whether a state retries a throttle, with a retrier or with a catcher that leads back to the state.
 *
 * @param states the `States` object that has the state
 */
export function mayRetryThrottles(definition: Definition, states: unknown, name: string): boolean {
  const state = dig(states, name);
  const retrier = findThrottleHandler(definition, dig(state, 'Retry'));
  if (retrier !== undefined && definition.resolve(dig(retrier, 'MaxAttempts')).number !== 0) return true;
  const catcher = findThrottleHandler(definition, dig(state, 'Catch'));
  return catcher !== undefined && mayLeadTo(definition, states, catcher, name);
}

/** Step Functions applies only the first retrier or catcher that matches an error. */
function findThrottleHandler(definition: Definition, handlers: unknown): unknown {
  const mayMatch = (error: unknown): boolean => {
    const name = definition.resolve(error).string;
    return name === undefined || THROTTLE_ERRORS.includes(name);
  };
  return [handlers ?? []].flat().find((handler) => {
    const errors = dig(handler, 'ErrorEquals');
    return !Array.isArray(errors) || errors.some(mayMatch);
  });
}

function mayLeadTo(definition: Definition, states: unknown, catcher: unknown, goal: string): boolean {
  const reached = new Set(listNextStates(catcher));
  for (const name of reached) {
    if (name === goal || definition.resolve(name).isUnresolved) return true;
    if (reached.size > MAX_LOOP_STATES) continue;
    for (const next of listNextStates(dig(states, toText(name)))) reached.add(next);
  }
  return false;
}

/** The names of the states that can follow a state or a catcher. A placeholder in place of either is returned as it is. */
function listNextStates(step: unknown): unknown[] {
  if (typeof step !== 'object') return step === undefined ? [] : [step];
  const choices = [dig(step, 'Choices') ?? []].flat().slice(0, MAX_LOOP_STATES);
  const afterChoices = choices.map((choice) => (typeof choice === 'object' ? dig(choice, 'Next') : choice));
  return [dig(step, 'Next'), ...afterChoices, dig(step, 'Default')].filter(
    (name) => name !== undefined && typeof name !== 'object',
  );
}
