import { sum } from '../util/numbers';
import type { Flow } from '../sizing/load-kinds/flow';
import { retryDelays } from '../sizing/queueing/waiting';

/** The retries up to the first at Lambda's longest delay. By then a burst is spread over the whole of that delay. */
const SPREAD_RETRIES = 10;

/** The work that found no execution and will ask for one again. */
export interface Backlog {
  readonly size: number;
  /** Adds a step's new arrivals, and returns all the work that asks for an execution in the step. */
  offer(arrivals: number, now: number, stepSeconds: number): number;
  /** Records the share of the offered work that started, and returns how much work was given up for good. */
  settle(shareStarted: number, now: number): number;
}

/**
 * Creates the backlog that suits a flow. Refused calls are treated as calls that are retried no times.
 *
 * @param arrivedBy all the work that has arrived in the first `seconds`
 */
export function createBacklog(flow: Flow, arrivedBy: (seconds: number) => number): Backlog {
  if (flow.overflow === 'waiting')
    return new SourceBacklog((now) => arrivedBy(now) - arrivedBy(now - flow.retentionSeconds));
  const delays = flow.overflow === 'retried' ? retryDelays(flow.retentionSeconds) : [];
  return new RetryBacklog(delays, flow.burst > 0);
}

/** Work in a queue or a stream, which is taken oldest first and is lost when it expires. */
class SourceBacklog implements Backlog {
  size = 0;

  constructor(private readonly unexpiredAt: (seconds: number) => number) {}

  offer(arrivals: number): number {
    this.size += arrivals;
    return this.size;
  }

  settle(shareStarted: number, now: number): number {
    const left = this.size * (1 - shareStarted);
    this.size = Math.min(left, this.unexpiredAt(now));
    const expired = left - this.size;
    // A tiny difference is floating-point error.
    return expired > left * 1e-9 ? expired : 0;
  }
}

/** Throttled calls, which come back after each of `delays` and are given up after the last. */
class RetryBacklog implements Backlog {
  size = 0;
  /** For each delay, the work that is waiting for its retry, soonest first. It comes back evenly from `from` to `to`. */
  private readonly timers: { from: number; to: number; amount: number }[][];
  /** The work that was offered in the current step, by the number of retries that it has had. */
  private offered: number[] = [];

  /** @param hasBurst whether to spread the early retries, so that a burst does not come back all at once at every retry */
  constructor(
    private readonly delays: readonly number[],
    private readonly hasBurst: boolean,
  ) {
    this.timers = delays.map(() => []);
  }

  offer(arrivals: number, now: number, stepSeconds: number): number {
    const until = now + stepSeconds * 1.5;
    const retries = this.timers.map((timers) => {
      let due = 0;
      for (const timer of timers) {
        if (timer.from > until) break;
        const part = timer.to <= until ? timer.amount : (timer.amount * (until - timer.from)) / (timer.to - timer.from);
        due += part;
        timer.amount -= part;
        timer.from = until;
      }
      while (timers[0]?.amount === 0) timers.shift();
      return due;
    });
    this.size = Math.max(0, this.size - sum(retries, (amount) => amount));
    this.offered = [arrivals, ...retries];
    return sum(this.offered, (amount) => amount);
  }

  settle(shareStarted: number, now: number): number {
    this.delays.forEach((delay, attempt) => {
      const amount = this.offered[attempt] * (1 - shareStarted);
      if (amount < 1e-9) return;
      const spread = this.hasBurst && attempt < SPREAD_RETRIES ? delay / 2 : 0;
      this.timers[attempt].push({ from: now + delay - spread, to: now + delay + spread, amount });
      this.size += amount;
    });
    return this.offered[this.delays.length] * (1 - shareStarted);
  }
}
