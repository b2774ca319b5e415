// The rate that a table, a queue, a queue's workers, a stream or a rate limit takes from the functions that name it.

import { FIFO } from '../aws/limits';
import type { SizedFunction } from '../model/app';
import type { ThroughputLimit } from '../model/throughput';
import { AppIndex } from '../sizing/app-index';
import { nameTarget, THROUGHPUT_KINDS } from '../sizing/throughput/kinds';
import { exceeds, type ThroughputUse, toSender } from '../sizing/throughput/use';
import { roundDown, roundUp, sum } from '../util/numbers';
import type { Limit } from './limit';
import {
  type FunctionChange,
  type Gauge,
  oncePerApp,
  quoteFailure,
  SharedLimit,
  type SharedLimitKind,
  sumGrowth,
  sumShares,
  toShare,
} from './shared-limit';
import { describeExcess } from './throughput-messages';

export class RateLimit extends SharedLimit {
  readonly naming: Omit<Limit, 'factor'>;
  readonly functions: readonly SizedFunction[];

  /** @param capacity the target's own limit, or else a rate that nothing sets, which is what the queue's workers take */
  constructor(
    app: AppIndex,
    readonly use: ThroughputUse,
    readonly capacity: ThroughputLimit | { readonly perSecond: number },
  ) {
    super(app);
    const { nameLimit, labelLimit } = THROUGHPUT_KINDS[use.target.kind];
    const target = nameTarget(use.target);
    const [name, label] =
      'setBy' in capacity ? [nameLimit(target), labelLimit(target)] : [`the workers of ${target}`, `${target} workers`];
    this.naming = { kind: 'throughput', name, label, onlyWarns: !('setBy' in capacity) || isAssumed(capacity) };
    this.functions = use.senders.map(({ fn }) => fn);
  }

  fits(changes: readonly FunctionChange[]): boolean {
    return !exceeds(this.countSentAfter(changes), this.capacity.perSecond);
  }

  describeFailure(changes: readonly FunctionChange[]): string | undefined {
    const { use, capacity } = this;
    if (!('setBy' in capacity) || isAssumed(capacity)) return undefined;
    return quoteFailure('downstream-throughput', describeExcess(use.target, capacity, this.countSentAfter(changes)));
  }

  listGauges(): Gauge[] {
    const { target, senders } = this.use;
    const { perSecond: capacity } = this.capacity;
    const usage = sumShares(senders.map(({ fn, perSecond }) => toShare(fn, perSecond)));
    const gauge = {
      id: 'setBy' in this.capacity ? target.id : `workers of ${target.id}`,
      name: `${this.naming.label}${target.account && this.app.pools.size > 1 ? ` in ${target.account}` : ''}`,
      unit: `${THROUGHPUT_KINDS[target.kind].unit}s a second`,
      figures: { sentPerSecond: roundUp(usage.used), maxPerSecond: capacity && roundDown(capacity) },
    };
    return [{ ...gauge, capacity, ...usage }];
  }

  private countSentAfter(changes: readonly FunctionChange[]): number {
    const countOf = (fn: SizedFunction): number =>
      sum(this.app.throughput.sentBy(fn.path), ({ use, sender }) =>
        use === this.use ? toSender(fn, sender.perInvocation).perSecond : 0,
      );
    return this.use.perSecond + sumGrowth(changes, countOf);
  }
}

/** Whether the account may have a higher quota than the library knows of, so that an excess is only a warning. */
export function isAssumed({ setBy }: ThroughputLimit): boolean {
  return setBy === 'table-quota';
}

export const RATE_LIMITS: SharedLimitKind<RateLimit> = {
  title: 'Tables, queues, streams and rate limits',
  noun: 'Throughput limit',
  labels: { sentPerSecond: 'Sent a second', maxPerSecond: 'Most a second' },
  list: oncePerApp((app) =>
    app.throughput.uses.flatMap((use) => {
      const { target, senders, workers } = use;
      const ofWorkers = workers.length > 0 && { perSecond: sum(workers, ({ perSecond }) => perSecond) };
      return [target.limit, ofWorkers].flatMap((capacity) =>
        capacity && senders.length > 0 ? new RateLimit(app, use, capacity) : [],
      );
    }),
  ),
};

/** A fix may replace a standard queue, which has no limit, by a FIFO queue. */
export function findExcessOfNewFifoQueue(app: AppIndex, changes: readonly FunctionChange[]): string | undefined {
  const capacity = { perSecond: FIFO.callsPerSecond * FIFO.messagesPerCall, setBy: 'fifo' } as const;
  return changes
    .flatMap(({ before, after }) =>
      (after.sources ?? []).filter(({ isFifo }, i) => isFifo && !before.sources?.[i]?.isFifo),
    )
    .flatMap(({ name }) => app.throughput.uses.filter(({ target }) => target.kind === 'queue' && target.name === name))
    .map((use) => new RateLimit(app, use, capacity))
    .find((limit) => !limit.fits([]))
    ?.describeFailure([]);
}
