import type { FanOut } from '../../model/fan-outs';
import { getOrCreate } from '../../util/collections';
import { createInvocation, defaultCaller, findNamedFunctions, type Invocation } from '../callers/invocation';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { Definition } from './definitions';
import { findFanOuts } from './fan-outs';
import { readStates } from './states';

/** How the app's state machines call its functions. */
export interface StateMachineCalls {
  readonly invocations: readonly Invocation[];
  /** By function. */
  readonly fanOuts: ReadonlyMap<TemplateResource, readonly FanOut[]>;
}

export function readStateMachines({ templates, functions }: Readers): StateMachineCalls {
  const fanOuts = new Map<TemplateResource, FanOut[]>();
  const invocations = templates.ofType('AWS::StepFunctions::StateMachine').flatMap((machine) => {
    const definition = new Definition(machine);
    const { states, hasUnknownCalls } = readStates(definition, (name) =>
      functions.targetOf(name, machine.template.account),
    );
    for (const { fn, fanOut } of findFanOuts(machine, states)) getOrCreate(fanOuts, fn, () => []).push(fanOut);

    const called = states.flatMap(({ target }) => (target ? { ...target, isCertain: true } : []));
    // A task that cannot be read may invoke any function that the definition refers to.
    const referenced = (hasUnknownCalls ? definition.references : [])
      .flatMap((value) => findNamedFunctions(functions, machine, value))
      .map((target) => ({ ...target, isCertain: false }));
    const props = { resource: machine, caller: defaultCaller('other', machine.path), service: 'states' };
    return [...called, ...referenced].map((target) => createInvocation(target, props));
  });
  return { invocations, fanOuts };
}
