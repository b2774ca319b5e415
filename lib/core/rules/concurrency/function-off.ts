import { isSized } from '../../sizing/function-types';
import { maximumsAbove } from '../../sizing/triggers/mappings';
import { formatCount } from '../../util/format';
import { forCheckedFunctions, formatFirstNames, type Rule, warning } from '../engine';
import { removeReservation } from './fixes/settings';

export const functionOff: Rule = {
  meta: {
    id: 'function-off',
    summary: 'A reservation of 0 turns the function off.',
    category: 'concurrency',
    needsLoad: false,
    severities: ['warning'],
  },
  checkFunction: forCheckedFunctions((fn) => {
    if (fn.reservedConcurrency !== 0) return [];
    const polledSources = fn.sources.filter(({ enabled }) => enabled).map(({ name }) => name);
    return [
      warning({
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
      }),
    ];
  }),
};
