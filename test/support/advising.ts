// Observes an app, and then builds it again with the advice followed, as its owner would.

import { aws_lambda as lambda, type Stack } from 'aws-cdk-lib';
import { CapacityChecks, CapacityGuard } from '../../lib';
import { adviseApp, type FunctionAdvice } from '../../lib/core/advice';
import { AppIndex } from '../../lib/core/sizing/app-index';
import type { Minute } from '../../lib/core/traffic/minutes';
import { ENV, newStack, reportOf } from './app';
import { AT, contextOf, pasted } from './observing';

/** Builds an app's functions, and returns the names that the printed code uses, such as `queue`, by function id. */
export type Build = (stack: Stack) => Record<string, Record<string, unknown>> | void;

/** One busy minute in each of the 14 days. `calls` may differ by day, and a day with none has no minute. */
export function daily(
  maxConcurrency: number,
  calls: number | number[] = 30 * maxConcurrency,
  more: Partial<Minute> = {},
) {
  const days = Array.isArray(calls) ? calls : Array<number>(14).fill(calls);
  const minutes = days.map((invocations, day): Minute => {
    return {
      at: (14 - days.length + day) * 1440 + 600,
      invocations,
      throttles: 0,
      durationMillis: 100,
      maxConcurrency,
      ...more,
    };
  });
  return minutes.filter(({ invocations }) => invocations > 0);
}

export function observeApp(build: Build, minutesById: Record<string, readonly Minute[]>, quota = 1000, parts = {}) {
  const synth = (context = {}) => {
    const stack = newStack(context, { env: ENV });
    new CapacityChecks(stack, 'Capacity');
    return { stack, names: build(stack) ?? {} };
  };
  const idOf = (path: string) => path.slice('Stack/'.length);
  const { functions, otherFunctions } = reportOf(synth().stack);
  const context = contextOf(
    [...functions, ...otherFunctions].map((fn) => [fn, minutesById[idOf(fn.path)] ?? []]),
    { quotas: { concurrency: { at: AT, value: quota } }, ...parts },
  );
  const before = synth(context).stack;
  const report = reportOf(before);
  const app = adviseApp(new AppIndex(report));
  const advice: Record<string, FunctionAdvice> = Object.fromEntries(
    app.functions.map((each) => [idOf(each.fn.path), each]),
  );

  /** Gives every function that has no load the one that was printed for it. */
  const follow = () => {
    const { stack, names } = synth(context);
    for (const [id, { suggestion, reserveConcurrency }] of Object.entries(advice)) {
      if (!suggestion) continue;
      const handler = stack.node.findChild(id) as lambda.Function;
      const load = pasted(suggestion.code, { lambda, ...names[id] });
      new CapacityGuard(stack, `${id}Capacity`, {
        handler,
        load,
        reserveConcurrency,
        alarms: { enabled: false },
        dashboard: false,
      });
    }
    const after = reportOf(stack);
    const reserved = Object.fromEntries(
      [...after.functions, ...after.otherFunctions].map((fn) => [idOf(fn.path), fn.reservedConcurrency]),
    );
    return { stack, report: after, reserved, errors: after.findings.filter(({ severity }) => severity === 'error') };
  };
  return { before, report, context, app, advice, follow };
}
