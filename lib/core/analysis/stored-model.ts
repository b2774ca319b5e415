import type { AppModel, FunctionModel } from '../model/app';
import { sortBy } from '../util/collections';
import type { Outcome } from './outcome';

/**
 * The one model that the report stores: that of the first scenario with the most functions. The functions that only
 * other scenarios deploy are listed too, so that every finding can name its own, but they count towards no total.
 */
export function chooseStoredModel(outcomes: readonly Outcome[]): AppModel {
  const size = ({ app }: Outcome): number => app.allFunctions.length;
  const { app } = outcomes.reduce((best, outcome) => (size(outcome) > size(best) ? outcome : best));
  if (outcomes.length === 1) return app.model;

  const paths = new Set(app.allFunctions.map(({ path }) => path));
  const accounts = new Map(app.model.accounts.map((account) => [account.id, account]));
  const otherFunctions = [...app.model.otherFunctions];
  for (const { app: other } of outcomes) {
    for (const fn of other.allFunctions.filter(({ path }) => !paths.has(path))) {
      paths.add(fn.path);
      otherFunctions.push(asAlternative(fn));
      if (!accounts.has(fn.account)) accounts.set(fn.account, other.pool(fn.account).account);
    }
  }
  return {
    ...app.model,
    otherFunctions: sortBy(otherFunctions, ({ path }) => path),
    accounts: sortBy(accounts.values(), ({ id }) => id),
  };
}

/** Keeps what identifies a function, and drops all that it would take from the account, the subnets and the databases. */
function asAlternative(fn: FunctionModel): FunctionModel {
  const { path, account, isHelper, memoryMb, timeoutSeconds, deployment, observed } = fn;
  return {
    path,
    account,
    isAlternative: true,
    reservationUnknown: true,
    provisionedConcurrency: 0,
    isHelper,
    memoryMb,
    timeoutSeconds,
    deployment: deployment && { ...deployment, subnets: undefined },
    observed,
  };
}
