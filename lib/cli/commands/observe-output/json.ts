// What `observe --json` prints.

import type { ObserveResult } from '../../account';
import type { AppModel } from '../../../core/model/app';
import { adviseApp, type FunctionAdvice } from '../../../core/advice';
import { sortBy } from '../../../core/util/collections';
import { describeHistory } from './history';
import { buildObservedApp, toQuotas } from './observed-app';

export function formatAsJson({ environments, skipped }: ObserveResult, report: AppModel): string {
  const { functions } = adviseApp(buildObservedApp(report, environments));
  const read = environments.flatMap((environment) => environment.functions);
  const histories = new Map(read.map((each) => [each.fn.path, describeHistory(each)]));
  const output = {
    environments: environments.map(({ account, region, observation }) => {
      const { subnets, usage } = observation;
      const quotas = toQuotas(observation);
      return { account, region, quotas, maxConcurrency: usage?.maxConcurrency, subnets, stored: true };
    }),
    functions: functions.map((advice) => toJson(advice, histories.get(advice.fn.path))),
    skipped: sortBy(skipped, ({ what, why }) => `${what} ${why}`).map(({ what, why }) => ({ what, why })),
  };
  return JSON.stringify(output, undefined, 2);
}

function toJson(advice: FunctionAdvice, history: string | undefined): object {
  const { fn, traffic, kind, reason, suggestion, reserveConcurrency, enoughReservation, edit, notes } = advice;
  const { calls, maxConcurrency, throttles } = traffic;
  return {
    path: fn.path,
    calls,
    maxConcurrency,
    throttles,
    advice: kind,
    reason,
    needsEdit: edit !== undefined,
    ...suggestion,
    reserveConcurrency,
    enoughReservation,
    notes: history ? [...notes, history] : notes,
  };
}
