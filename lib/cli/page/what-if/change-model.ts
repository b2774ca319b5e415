// Changes of an app's model, and what synth would derive from them.

import { SQS } from '../../../core/aws/limits';
import type { AppModel, FunctionModel, SizedFunction } from '../../../core/model/app';
import type { SourceModel } from '../../../core/model/sources';
import { AppIndex } from '../../../core/sizing/app-index';
import { isSized } from '../../../core/sizing/function-types';
import { isStream } from '../../../core/sizing/load-kinds';
import { advisedVisibilitySeconds } from '../../../core/sizing/load-kinds/queue';
import { replan } from '../../../core/sizing/what-if';
import type { FieldChange } from './field';

/** The model with one function changed. `fn` only names the function, which earlier changes may have replaced. */
export function changeFunction<F extends FunctionModel>(model: AppModel, fn: F, change: (current: F) => F): AppModel {
  const changeIn = <T extends FunctionModel>(functions: readonly T[]): T[] =>
    functions.map((each) =>
      each.path === fn.path ? (change(each as FunctionModel as F) as FunctionModel as T) : each,
    );
  return isSized(fn)
    ? { ...model, functions: changeIn(model.functions) }
    : { ...model, otherFunctions: changeIn(model.otherFunctions) };
}

/** A function with the mapping of one load, or one mapping, changed. */
export function changeSources<F extends FunctionModel>(
  fn: F,
  isTarget: (source: SourceModel, index: number) => boolean,
  change: Partial<SourceModel>,
): F {
  if (!fn.sources?.some(isTarget)) return fn;
  return { ...fn, sources: fn.sources.map((source, i) => (isTarget(source, i) ? { ...source, ...change } : source)) };
}

/** The app as synth would read it with the changes. A function that no change reaches keeps its stored figures. */
export function applyChanges(synthesized: AppIndex, changes: readonly FieldChange[]): AppIndex {
  const model = changes.reduce(
    (changed, { field, value }) =>
      value === undefined ? (field.whenEmpty?.apply(changed) ?? changed) : field.apply(changed, value),
    synthesized.model,
  );
  const app = new AppIndex(model);
  const functions = model.functions.map((fn, i) => {
    const before = synthesized.functions[i];
    const isReached =
      fn !== before ||
      fn.network?.subnets.some((id) => app.subnet(id) !== synthesized.subnet(id)) ||
      fn.demand.downstreams.some(({ id }) => app.downstream(id) !== synthesized.downstream(id));
    return isReached ? replan(app, deriveSources(before, fn), {}) : fn;
  });
  return new AppIndex({ ...model, functions });
}

/** A stream's executions follow its load, and so does a visibility timeout that the library chose. */
function deriveSources(before: SizedFunction, after: SizedFunction): SizedFunction {
  const chooseVisibilitySeconds = ({ timeoutSeconds }: SizedFunction, source: SourceModel): number =>
    Math.max(SQS.defaultVisibilitySeconds, advisedVisibilitySeconds(timeoutSeconds, source.batchingWindowSeconds));
  const sources = after.sources.map((source, i) => {
    if (source.load === undefined) return source;
    const load = after.demand.loads[source.load];
    if (isStream(load)) {
      return source.maxConcurrency ? { ...source, maxConcurrency: load.shards * load.parallelizationFactor } : source;
    }
    const isChosen = source.visibilitySeconds === chooseVisibilitySeconds(before, before.sources[i]);
    return isChosen ? { ...source, visibilitySeconds: chooseVisibilitySeconds(after, source) } : source;
  });
  return { ...after, sources };
}
