import { THROTTLE_ERROR } from '../../aws/callers';
import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { isLock } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatNumber } from '../../util/format';
import {
  type Change,
  error,
  findLargest,
  forCheckedFunctions,
  type Problem,
  reserve,
  type Rule,
  warning,
} from '../engine';
import {
  describeMaps,
  findThrottledFanOuts,
  hasMapWithoutMaximum,
  limitMaps,
  type ThrottledFanOut,
} from './map-states';
import { addRetry } from './settings';

export const fanOut: Rule = {
  meta: {
    id: 'fan-out',
    summary:
      'A state machine calls a function more times at once than the function reserves, and does not retry a throttle.',
    category: 'callers',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions(checkFanOuts),
};

function checkFanOuts(fn: FunctionModel, app: AppIndex): Problem[] {
  const byCertainty = groupBy(findThrottledFanOuts(fn), ({ isCertain }) => isCertain);
  return [...byCertainty.values()].map((fanOuts) => reportFanOuts(app, fn, fanOuts));
}

/** One finding for fan-outs that are all certain, or all uncertain. The arithmetic is that of the worst fan-out. */
function reportFanOuts(app: AppIndex, fn: FunctionModel, fanOuts: readonly ThrottledFanOut[]): Problem {
  const worst = findLargest(fanOuts, (each) => each.calls.executions - each.availableExecutions);
  const { machine, calls, availableExecutions, stated, isCertain } = worst;
  const { reservedConcurrency: reserved = 0 } = fn;
  const provisioned = reserved - availableExecutions;

  const statedPart =
    isCertain && stated < calls.executions ? ` (${formatNumber(stated)} by its stated maximums alone)` : '';
  const limit =
    provisioned > 0
      ? `the bare function has ${formatNumber(availableExecutions)} (${formatNumber(reserved)} reserved − ${formatNumber(provisioned)} provisioned)`
      : `the function reserves ${formatNumber(reserved)}`;
  const taskLines = fanOuts.flatMap((each) => {
    const otherMachine = each.machine === machine ? '' : ` of ${each.machine}`;
    return each.calls.tasks.map(({ name, maps }) => `${name}${otherMachine}: ${describeMaps(maps)}`);
  });
  const report = isCertain ? error : warning;
  return report({
    functions: [fn],
    headline: `${machine} can call ${fn.path} ${formatNumber(calls.executions)} times at once${statedPart}, but ${limit}`,
    details: [
      `Nothing retries ${THROTTLE_ERROR}, so a throttled call fails its task.`,
      hasMapWithoutMaximum(calls) &&
        `${formatNumber(calls.executions)} is a worst case: a Map without a MaxConcurrency runs no more iterations than its input has items.`,
    ],
    contributors: taskLines,
    fixes: () => [
      limitAllMaps(app, fanOuts),
      retryThrottles(fn, fanOuts),
      !isLock(fn) && reserve(fn, calls.executions + provisioned),
    ],
  });
}

/** Undefined unless a lower `MaxConcurrency` helps every one of the fan-outs. */
function limitAllMaps(app: AppIndex, fanOuts: readonly ThrottledFanOut[]): Change[] | undefined {
  const changes = fanOuts.map((each) => limitMaps(app, each.machine, each.calls, each.availableExecutions));
  return changes.every((change) => change !== undefined) ? changes : undefined;
}

function retryThrottles(fn: FunctionModel, fanOuts: readonly ThrottledFanOut[]): Change {
  return addRetry({
    targets: [...new Set(fanOuts.map(({ machine }) => machine))],
    value: THROTTLE_ERROR,
    functionPath: fn.path,
    states: fanOuts.map(({ state }) => state),
  });
}
