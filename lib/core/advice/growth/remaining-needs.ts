// The problems of a grown app that no need with a figure has solved, so that none passes in silence.

import { EniModel } from '../../model/plan';
import { findProblems, toFinding } from '../../rules';
import { ALL_RULES } from '../../rules/all-rules';
import type { RuleProblem } from '../../rules/engine/problem';
import { AppIndex } from '../../sizing/app-index';
import { withFunctions } from '../../sizing/what-if';
import { formatFirstNames } from '../../util/format';
import { GrownApp, PLENTY } from './grown-app';
import type { IsAcknowledged, Need } from './need';
import { isShortage } from './reservation-needs';

/** The rules whose warnings mean that work is refused or piles up. */
const RULES_OF_THROUGHPUT = ['caller-throttle', 'downstream-throughput'];

/** @param met the grown app with the needs of its functions and its connections met */
export function listRemainingNeeds(grown: GrownApp, met: AppIndex, isAcknowledged: IsAcknowledged): Need[] {
  const app = withFiguresMet(met);
  return findProblems(app)
    .filter((problem) => isShortage(problem) || RULES_OF_THROUGHPUT.includes(problem.rule))
    .filter(({ rule, paths }) => !isAcknowledged(rule, paths))
    .map((problem) => {
      const { rule, paths, message, fix } = toFinding(problem, app);
      const [sentences] = message.split('\n');
      return {
        path: formatFirstNames(paths),
        what: rule,
        reachedAt: findOnset(grown, app, problem),
        how: `${sentences} ${fix}`,
      };
    });
}

/** The multiple up to which a function has no such problem. For a problem of several, it is only known to be under `scale`. */
function findOnset(grown: GrownApp, app: AppIndex, { rule, paths, severity }: RuleProblem): number {
  const check = ALL_RULES.find(({ meta }) => meta.id === rule)?.checkFunction;
  if (!check || paths.length > 1) return grown.scale;
  return grown.findReach([app.functionAt(paths[0])], ([{ after }]) =>
    check(after, app).every((each) => each.severity !== severity),
  );
}

/** Takes away the limits whose needs have figures, and that change nothing about a function. */
function withFiguresMet(app: AppIndex): AppIndex {
  const { accounts, throughputTargets } = app.model;
  const unlimited = { enisPerVpc: PLENTY, enisPerZone: PLENTY, apiRequestsPerSecond: PLENTY };
  return withFunctions(
    app,
    app.functions.map((fn) => ({ ...fn, demand: { ...fn.demand, eniModel: EniModel.HYPERPLANE } })),
    {
      accounts: accounts.map((each) => ({ ...each, quotas: { ...each.quotas, ...unlimited } })),
      throughputTargets: throughputTargets?.map((target) => {
        const { kind, limit } = target;
        const hasFigure = limit && kind !== 'queue';
        return hasFigure ? { ...target, limit: { ...limit, perSecond: PLENTY }, indexes: undefined } : target;
      }),
    },
  );
}
