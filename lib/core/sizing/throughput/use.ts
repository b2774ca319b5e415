// What functions send to the tables, queues, streams and rate limits that they share.

import type { AppModel, SizedFunction } from '../../model/app';
import type { LoadModel } from '../../model/loads';
import type { ThroughputTarget } from '../../model/throughput';
import { getOrCreate } from '../../util/collections';
import { sum } from '../../util/numbers';
import { kindOf } from '../load-kinds';
import { type QueueWorker, toWorker } from './workers';

/** A target, and what its senders send at their peaks. */
export interface ThroughputUse {
  readonly target: ThroughputTarget;
  readonly senders: readonly Sender[];
  /** What all senders send together. */
  readonly perSecond: number;
  /** The functions that read a queue. Empty if there are none, or if it is not known how much all of its readers take. */
  readonly workers: readonly QueueWorker[];
}

/** A function that sends to a target. */
export interface Sender {
  readonly fn: SizedFunction;
  readonly perInvocation: number;
  /** What the function sends at its peak. */
  readonly perSecond: number;
}

/** The use of each of a model's targets, and the targets of each function. */
export class ThroughputIndex {
  readonly uses: readonly ThroughputUse[];
  private readonly sentByPath = new Map<string, { use: ThroughputUse; sender: Sender }[]>();
  private readonly loadsFedBySenders = new Set<LoadModel>();

  constructor({ functions, throughputTargets = [] }: AppModel) {
    const functionsByPath = new Map(functions.map((fn) => [fn.path, fn]));
    this.uses = throughputTargets.map((target) => {
      const senders = target.senders.flatMap(({ path, perInvocation }) => {
        const fn = functionsByPath.get(path);
        return fn ? toSender(fn, perInvocation) : [];
      });
      const perSecond = sum(senders, (sender) => sender.perSecond);
      return { target, senders, perSecond, workers: findWorkers(target, functionsByPath) };
    });
    for (const use of this.uses) {
      for (const sender of use.senders) getOrCreate(this.sentByPath, sender.fn.path, () => []).push({ use, sender });
      for (const { load } of use.workers) this.loadsFedBySenders.add(load);
    }
  }

  /** Whether a load reads a queue that functions of the app send to, so that those functions set its traffic. */
  isFedBySenders(load: LoadModel): boolean {
    return this.loadsFedBySenders.has(load);
  }

  /** Each target that the function at a construct path sends to, and what the function sends. */
  sentBy(path: string): readonly { readonly use: ThroughputUse; readonly sender: Sender }[] {
    return this.sentByPath.get(path) ?? [];
  }
}

export function toSender(fn: SizedFunction, perInvocation: number): Sender {
  return { fn, perInvocation, perSecond: fewestInvocationsPerSecond(fn.demand.loads) * perInvocation };
}

/** The invocations a second at the peak if every batch is full. A burst, and a load that states no rate, add nothing. */
export function fewestInvocationsPerSecond(loads: readonly LoadModel[]): number {
  return sum(loads, (load) => (kindOf(load).ratePerSecond(load) ?? 0) / (kindOf(load).batchSize(load) ?? 1));
}

/** Whether a rate is above a limit by more than floating-point error. */
export function exceeds(perSecond: number, limitPerSecond: number): boolean {
  return perSecond > limitPerSecond * (1 + 1e-13);
}

/** A function that is turned off is no worker. The `function-off` rule reports it. */
function findWorkers(target: ThroughputTarget, functionsByPath: ReadonlyMap<string, SizedFunction>): QueueWorker[] {
  const workers = (target.workers ?? []).map(({ path, loadIndex }) => {
    const fn = functionsByPath.get(path);
    return fn && toWorker(fn, loadIndex);
  });
  return workers.every((worker) => worker !== undefined)
    ? workers.filter(({ fn }) => fn.reservedConcurrency !== 0)
    : [];
}
