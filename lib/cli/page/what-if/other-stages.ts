// A report does not say which line of code made a function, so the same code is recognised by where the function stands.

import { pathWithin } from '../../../core/answers/profile';
import type { FunctionModel } from '../../../core/model/app';
import { groupBy } from '../../../core/util/collections';

/**
 * Indexes the functions that one piece of code seems to make for several stages. They have the same path within their
 * stacks. Under Stages, their stacks have the same id. Stacks directly under the App differ in their environment or their
 * `loadScale`, or have the same several functions.
 *
 * @param stackOf the construct path of a function's top-level stack
 */
export function indexOtherStages(
  functions: readonly FunctionModel[],
  stackOf: (fn: FunctionModel) => string,
): (fn: FunctionModel) => FunctionModel[] {
  const keyOf = (fn: FunctionModel): string => {
    const stack = stackOf(fn);
    return `${/\/[^/]*$/.exec(stack)?.[0] ?? ''}\n${pathWithin(stack, fn.path)}`;
  };
  const byKey = groupBy(functions, keyOf);
  const byStack = groupBy(functions, stackOf);
  const listKeysBeside = (fn: FunctionModel): string[] => (byStack.get(stackOf(fn)) ?? []).map(keyOf).sort();
  const isOtherStage = (fn: FunctionModel, other: FunctionModel): boolean => {
    if (stackOf(fn).includes('/') || fn.account !== other.account || fn.loadScale !== other.loadScale) return true;
    const keys = listKeysBeside(fn);
    return keys.length > 1 && keys.join() === listKeysBeside(other).join();
  };
  return (fn) => (byKey.get(keyOf(fn)) ?? []).filter((other) => other.path !== fn.path && isOtherStage(fn, other));
}
