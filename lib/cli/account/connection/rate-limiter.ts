import { setTimeout } from 'node:timers/promises';

/** Spaces requests evenly, so that together they stay under a rate. */
export class RateLimiter {
  private lastTurn = Promise.resolve();
  private freeAtMillis = 0;

  constructor(private readonly unitsPerSecond: number) {}

  /** Resolves when a request that takes `units` may be sent, or at once when `signal` is aborted. */
  waitForTurn(units: number, signal?: AbortSignal): Promise<void> {
    this.lastTurn = this.lastTurn.then(async () => {
      const waitMillis = this.freeAtMillis - performance.now();
      if (waitMillis > 0) await setTimeout(waitMillis, undefined, { signal }).catch(() => {});
      this.freeAtMillis = performance.now() + (1000 * units) / this.unitsPerSecond;
    });
    return this.lastTurn;
  }
}
