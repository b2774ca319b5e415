import type { Caller, CallerKind } from '../../model/callers';
import { CALLER_KINDS } from '../../sizing/triggers/caller-kinds';
import type { FunctionRef, Functions } from '../functions/functions';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

/**
 * - `certain`: the resource invokes the function.
 * - `possible`: the resource only allows a call, or an unresolved value decides whether the resource calls.
 * - `disabled`: the resource is set up to invoke the function, and is switched off.
 */
export type Likelihood = 'certain' | 'possible' | 'disabled';

/** One resource's call of one function. */
export interface Invocation extends FunctionRef {
  /** The resource that names the function. */
  readonly resource: TemplateResource;
  /** The object in the resource's properties that names the function, such as one notification of a bucket. */
  readonly entry?: Value;
  readonly certainty: Likelihood;
  /** What the model stores. */
  readonly caller: Caller;
  /** The service principal that makes the call, such as `sns`. A permission for the service is not a second caller. */
  readonly service?: string;
  /** The id of the API that makes the call, as the `SourceArn` of the API's permission has it. */
  readonly apiId?: string;
}

/** A function of the app that a value names. */
export interface NamedFunction extends FunctionRef {
  /** False if the value is one of several, so that it may name something else. */
  readonly isCertain: boolean;
}

/** The functions of the app that a value in a resource names: at most one, unless the value is one of several. */
export function findNamedFunctions(functions: Functions, resource: TemplateResource, value: Value): NamedFunction[] {
  return value.options.flatMap((option) => {
    const target = functions.targetOf(option, resource.template.account);
    return target ? { isCertain: value.kind !== 'several', ...target } : [];
  });
}

/** A caller with the wait and the invocation type that the table of caller kinds gives. */
export function defaultCaller(kind: CallerKind, name: string): Caller {
  const { waitSeconds, isAsynchronous } = CALLER_KINDS[kind];
  return { kind, name, waitSeconds, isAsynchronous };
}

export interface InvocationProps extends Pick<Invocation, 'resource' | 'entry' | 'caller' | 'service' | 'apiId'> {
  /** The default is `certain`. */
  readonly certainty?: Likelihood;
}

/** A call that may not happen gets no wait and no throttles, because rules base errors on both. */
export function createInvocation({ fn, isQualified, isCertain }: NamedFunction, props: InvocationProps): Invocation {
  const { resource, entry, service, apiId, certainty: stated = 'certain' } = props;
  const certainty = stated === 'certain' && !isCertain ? 'possible' : stated;
  const unknowns =
    certainty === 'certain'
      ? undefined
      : { isUncertain: true, waitSeconds: undefined, refusedTimeoutSeconds: undefined, throttles: undefined };
  const caller = { isQualified: isQualified || undefined, service, ...props.caller, ...unknowns };
  return { fn, isQualified, resource, entry, certainty, caller, service, apiId };
}

/** Whether a resolver's code or a mapping template matches a pattern, or is wholly unresolved and so might. */
export function codeMayMatch(code: Value, pattern: RegExp): boolean {
  return (code.isUnresolved && code.parts.length === 1) || pattern.test(code.text);
}
