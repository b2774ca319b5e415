import { erlangB } from '../sizing/queueing/erlang';
import type { Scaling } from './scaling';

/** Above this many executions, chance throttles at most 0.6% of calls, and the simulation leaves chance out. */
const MAX_EXECUTIONS_WITH_CHANCE = 20_000;

/** A function's execution environments, counted as a continuous amount. There are none at first, and none is retired. */
export class ExecutionEnvironments {
  created = 0;
  private running = 0;
  /** The environments that are in their cold start. */
  private starting = 0;
  /** When the environments that are in their cold start become ready, soonest first. */
  private readonly readyAt: { seconds: number; count: number }[] = [];
  /** The environments that Lambda's scaling rate allows to be added now. */
  private scalingAllowance: number;

  constructor(
    private readonly durationSeconds: number,
    private readonly coldStartSeconds: number,
    private readonly scaling: Scaling,
  ) {
    this.scalingAllowance = scaling.burstConcurrency;
  }

  get busy(): number {
    return this.running + this.starting;
  }

  /** Offers `invocations` over the `stepSeconds` after `now`, and returns how many of them start. */
  run(invocations: number, limit: number, isRandom: boolean, now: number, stepSeconds: number): number {
    this.scalingAllowance += (this.scaling.scalingPerMinute * stepSeconds) / 60;
    while (this.readyAt.length > 0 && this.readyAt[0].seconds <= now + stepSeconds / 2) {
      const { count } = this.readyAt[0];
      this.readyAt.shift();
      this.starting -= count;
      this.running += count;
    }

    // This is a backward Euler update, which stays stable when it covers far longer than one invocation.
    const turnover = 1 + stepSeconds / this.durationSeconds;
    const slots = Math.min(limit, this.created + this.scalingAllowance) - this.starting;
    const admitted = invocations * (1 - (isRandom ? this.shareThrottledByChance(invocations, slots, turnover) : 0));
    const warm = Math.min(limit, this.created) - this.starting;
    const onWarm = Math.min(admitted, Math.max(0, warm * turnover - this.running));
    const servedByEachNew = 1 + Math.max(0, stepSeconds - this.coldStartSeconds) / this.durationSeconds;
    const added = Math.max(
      0,
      Math.min((admitted - onWarm) / servedByEachNew, this.scalingAllowance, limit - this.created),
    );

    this.created += added;
    this.scalingAllowance = Math.min(this.scaling.burstConcurrency, this.scalingAllowance - added);
    this.running = (this.running + onWarm) / turnover;
    if (this.coldStartSeconds < stepSeconds) {
      this.running += added;
    } else if (added > 0) {
      this.starting += added;
      this.readyAt.push({ seconds: now + this.coldStartSeconds, count: added });
    }
    return onWarm + added * servedByEachNew;
  }

  /** Offers calls that arrive in one instant, and returns how many of them start. */
  startBurst(calls: number, limit: number): number {
    const started = Math.max(0, Math.min(calls, Math.min(limit, this.created + this.scalingAllowance) - this.busy));
    const added = Math.max(0, this.busy + started - this.created);
    this.created += added;
    this.scalingAllowance -= added;
    this.running += started;
    return started;
  }

  /**
   * The share of random calls that find every execution busy. It is Erlang B at the steady load that would keep as many
   * executions busy as there will be after the current step, and the load is found by bisection.
   */
  private shareThrottledByChance(invocations: number, slots: number, turnover: number): number {
    if (slots > MAX_EXECUTIONS_WITH_CHANCE || slots <= this.running / turnover || invocations === 0) return 0;
    const whole = Math.floor(slots);
    // `slots` is continuous, so interpolate between the whole numbers around it.
    const blocked = (offered: number): number =>
      erlangB(whole, offered) * (1 - slots + whole) +
      (slots > whole ? erlangB(whole + 1, offered) * (slots - whole) : 0);
    const isTooLow = (offered: number): boolean =>
      (1 - blocked(offered)) * (offered * turnover - invocations) < this.running;

    let low = (this.running + invocations) / turnover;
    if (blocked(low) < 1e-7) return 0;
    let high = low * 1.1;
    for (let i = 0; i < 40 && isTooLow(high); i++) [low, high] = [high, high * 2];
    for (let i = 0; i < 14; i++) {
      const middle = (low + high) / 2;
      if (isTooLow(middle)) low = middle;
      else high = middle;
    }
    return blocked(low);
  }
}
