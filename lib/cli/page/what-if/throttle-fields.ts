// The throttles of the API Gateway stages in front of a function.

import type { FunctionModel } from '../../../core/model/app';
import type { Caller, Throttle } from '../../../core/model/callers';
import { NOT_NEGATIVE, wholeNumber } from '../../../core/util/ranges';
import type { Field } from './field';

const LIMITS = [
  { key: 'perSecond', noun: 'Rate', range: NOT_NEGATIVE },
  { key: 'burst', noun: 'Burst', range: wholeNumber(0) },
] as const;

export function listThrottleFields({ callers = [] }: FunctionModel): Field[] {
  return callers.flatMap((caller) =>
    (caller.throttles ?? []).flatMap((throttle, index) =>
      LIMITS.filter(({ key }) => throttle[key] !== undefined).map(({ key, noun, range }): Field => {
        const subject = nameThrottle(caller, throttle);
        const prop = caller.kind === 'rest' ? `throttling${noun}Limit` : `${noun.toLowerCase()}Limit`;
        return {
          subject,
          name: prop,
          role: `${prop} ${caller.route} ${index}`,
          label: `${noun} limit of ${subject}`,
          value: throttle[key],
          range,
          place: `The throttle of ${subject}`,
          prop,
          apply: (model, limit) => ({
            ...model,
            functions: model.functions.map((fn) => changeThrottle(fn, subject, { [key]: limit })),
            otherFunctions: model.otherFunctions.map((fn) => changeThrottle(fn, subject, { [key]: limit })),
          }),
        };
      }),
    ),
  );
}

/** A stage's default throttle is one setting for all of the routes that have none of their own. */
function nameThrottle({ route }: Caller, { stage, isOwn }: Throttle): string {
  return isOwn ? `${route} in ${stage}` : stage;
}

function changeThrottle<F extends FunctionModel>(fn: F, name: string, change: Partial<Throttle>): F {
  const hasIt = (caller: Caller): boolean =>
    Boolean(caller.throttles?.some((each) => nameThrottle(caller, each) === name));
  if (!fn.callers?.some(hasIt)) return fn;
  const callers = fn.callers.map((caller) => ({
    ...caller,
    throttles: caller.throttles?.map((each) => (nameThrottle(caller, each) === name ? { ...each, ...change } : each)),
  }));
  return { ...fn, callers };
}
