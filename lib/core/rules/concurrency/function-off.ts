import type { FunctionModel } from '../../model/app';
import type { SourceModel } from '../../model/sources';
import { isSized } from '../../sizing/function-types';
import { maximumsAbove } from '../../sizing/triggers/mappings';
import { formatCount } from '../../util/format';
import { forCheckedFunctions, formatFirstNames, type Problem, type Rule, warning } from '../engine';
import { removeReservation } from './fixes/settings';

export const functionOff: Rule = {
  meta: {
    id: 'function-off',
    summary: 'A reservation of 0 turns the function off, or the only mapping of its load is disabled.',
    category: 'concurrency',
    needsLoad: false,
    severities: ['warning'],
  },
  checkFunction: forCheckedFunctions((fn) =>
    fn.reservedConcurrency === 0
      ? [reportNoExecutions(fn, fn.sources)]
      : findUnreadSources(fn.sources).map((source) => reportDisabledMapping(fn, source)),
  ),
};

function reportNoExecutions(fn: FunctionModel, sources: readonly SourceModel[]): Problem {
  const polledSources = sources.filter(({ enabled }) => enabled).map(({ name }) => name);
  return warning({
    functions: [fn],
    headline: `${fn.path} reserves 0 executions, so every call is throttled`,
    details: [
      isSized(fn) && `Its peak needs ${formatCount(fn.plan.peakConcurrency, 'execution')}.`,
      polledSources.length > 0 &&
        `Lambda keeps polling ${formatFirstNames(polledSources)}, and what is throttled there uses up its receives or ` +
          'expires; to pause without loss, disable the mapping.',
      maximumsAbove(fn, 0).length > 0 &&
        'While it is off, Lambda may refuse to create or change a mapping that has a maxConcurrency.',
    ],
    fixes: () => [removeReservation(fn)],
  });
}

/** The sources that a load names, and whose every mapping to the function is disabled in every deployment. */
function findUnreadSources(sources: readonly SourceModel[]): SourceModel[] {
  const isAlwaysOff = ({ enabled, delivery }: SourceModel): boolean => !enabled && !delivery?.hasSwitch;
  return sources.filter(
    ({ load, name }) => load !== undefined && sources.filter((other) => other.name === name).every(isAlwaysOff),
  );
}

function reportDisabledMapping(fn: FunctionModel, { kind, name }: SourceModel): Problem {
  return warning({
    functions: [fn],
    headline: `${fn.path} has a load from ${name}, but its mapping is disabled, so the function does not read that ${kind}`,
    details: [`The ${kind === 'queue' ? 'messages' : 'records'} wait until they expire, and are then lost.`],
    fixes: () => ['remove enabled: false from the mapping', 'acknowledge this finding while the pause is meant'],
  });
}
