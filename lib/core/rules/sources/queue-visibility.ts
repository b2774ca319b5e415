import { SQS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { SourceModel } from '../../model/sources';
import { isSized } from '../../sizing/function-types';
import { advisedVisibilitySeconds } from '../../sizing/load-kinds/queue';
import { formatNumber } from '../../util/format';
import { error, type FixOption, forCheckedFunctions, type Problem, type Rule, warning } from '../engine';
import { setVisibilityTimeout } from './fixes/queue-settings';

export const queueVisibility: Rule = {
  meta: {
    id: 'queue-visibility',
    summary: 'A queue makes a message visible again before the function has had time to handle it.',
    category: 'sources',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions((fn) => fn.sources.flatMap((source) => checkVisibility(fn, source))),
};

function checkVisibility(fn: FunctionModel, source: SourceModel): Problem[] {
  const { name, enabled, visibilitySeconds, batchingWindowSeconds } = source;
  const { timeoutSeconds } = fn;
  if (visibilitySeconds === undefined || timeoutSeconds === undefined) return [];

  const advisedSeconds = advisedVisibilitySeconds(timeoutSeconds, batchingWindowSeconds);
  const queueHas = `${name} has a visibility timeout of ${formatNumber(visibilitySeconds)} s`;
  const timeout = `the ${formatNumber(timeoutSeconds)} s timeout of ${fn.path}`;
  const window = `a batching window of ${formatNumber(batchingWindowSeconds)} s`;
  const fixes = (): FixOption[] => [setVisibilityTimeout({ targets: [name], value: advisedSeconds })];
  if (visibilitySeconds < timeoutSeconds) {
    const headline = `${queueHas}, under ${timeout}`;
    return [error({ functions: [fn], headline, details: ['Lambda refuses such a mapping.'], fixes })];
  }
  if (!enabled) return [];

  if (isSized(fn) && visibilitySeconds < advisedSeconds) {
    const advice = `${SQS.advisedTimeoutsPerVisibility} × ${timeout} + ${window}`;
    const headline = `${queueHas}, under the advised ${formatNumber(advisedSeconds)} s (${advice})`;
    return [warning({ functions: [fn], headline, details: ['A batch that is retried may be handled twice.'], fixes })];
  }
  const heldSeconds = timeoutSeconds + batchingWindowSeconds;
  if (visibilitySeconds >= heldSeconds) return [];
  return [
    warning({
      functions: [fn],
      headline: `${queueHas}, but Lambda can hold a message for ${formatNumber(heldSeconds)} s (${timeout} + ${window})`,
      details: ['The message is then delivered again while it is still being handled.'],
      fixes,
    }),
  ];
}
