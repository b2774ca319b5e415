// A lane simulates one load, with its own share of the function's concurrency.

import type { ScheduleLoad } from '../model/loads';
import type { Flow } from '../sizing/load-kinds/flow';
import { ceil } from '../util/numbers';
import { type Backlog, createBacklog } from './backlog';
import { ExecutionEnvironments } from './environments';
import { arrivalsBy, type Scaling } from './scaling';

export interface Lane {
  /** The executions that are busy after the last step. */
  readonly busy: number;
  /** The execution environments that have been created so far. */
  readonly created: number;
  /** The work that is waiting. */
  readonly waiting: number;
  /** Moves forward by `stepSeconds`. If `isBurst`, the load's burst arrives in the step, on top of its rate. */
  advance(now: number, stepSeconds: number, isBurst: boolean): StepResult;
}

/** The invocations and work items of one lane in one step. */
export interface StepResult {
  readonly attempts: number;
  readonly throttled: number;
  readonly refused: number;
  readonly expired: number;
}

/** What a lane has of its function, and how long its load lasts. */
export interface LaneProps {
  readonly limit: number;
  readonly scaling: Scaling;
  readonly coldStartSeconds: number;
  readonly loadEndsAt: number;
}

/** A load as a continuous amount of work. */
export class FlowLane implements Lane {
  private readonly environments: ExecutionEnvironments;
  private readonly backlog: Backlog;
  /** Set once a burst has arrived in the source: when, and how many executions were busy then. */
  private sourceBurst?: { readonly at: number; readonly busy: number };

  constructor(
    private readonly flow: Flow,
    private readonly props: LaneProps,
  ) {
    this.environments = new ExecutionEnvironments(flow.durationSeconds, props.coldStartSeconds, props.scaling);
    this.backlog = createBacklog(flow, (seconds) => this.arrivedBy(seconds));
  }

  get busy(): number {
    return this.environments.busy;
  }

  get created(): number {
    return this.environments.created;
  }

  get waiting(): number {
    return this.backlog.size;
  }

  advance(now: number, stepSeconds: number, isBurst: boolean): StepResult {
    const { flow, environments, backlog } = this;
    const { limit } = this.props;
    const isPolled = flow.overflow === 'waiting';
    if (isBurst && isPolled && flow.burst > 0) this.sourceBurst = { at: now, busy: this.busy };
    // A burst in a source waits there with the other arrivals. Any other burst asks for executions at once.
    const burst = isBurst && !isPolled ? flow.burst : 0;
    const arrivals = this.arrivedBy(now + stepSeconds) - this.arrivedBy(now) + burst;
    const offered = backlog.offer(arrivals, now, stepSeconds) / flow.batchSize;
    const withinCallRate =
      limit > 0 ? Math.min(offered - burst, limit * flow.callsPerSecondPerExecution * stepSeconds) : 0;
    const executions = Math.min(limit, this.sourceLimitAt(now + stepSeconds / 2));
    const startedOfFlow = environments.run(withinCallRate, executions, flow.isRandom, now, stepSeconds);
    const startedOfBurst = burst > 0 ? environments.startBurst(burst, limit) : 0;
    const started = Math.min(offered, startedOfFlow + startedOfBurst);
    const givenUp = backlog.settle(offered > 0 ? started / offered : 1, now + stepSeconds);
    // A poller takes only what it can start, so what it leaves behind was not throttled.
    const attempts = isPolled ? started : offered;
    const isRefused = flow.overflow === 'refused';
    return {
      attempts,
      throttled: attempts - started,
      refused: isRefused ? givenUp : 0,
      expired: isRefused ? 0 : givenUp,
    };
  }

  /** All the work that has arrived in the first `seconds`. */
  private arrivedBy(seconds: number): number {
    const { perSecond, rampUpSeconds, burst } = this.flow;
    const steady = arrivalsBy(Math.min(seconds, this.props.loadEndsAt), perSecond, rampUpSeconds);
    return steady + (seconds > (this.sourceBurst?.at ?? Infinity) ? burst : 0);
  }

  /** A mapping runs only the executions that it needs, so for a burst it scales up again from those. */
  private sourceLimitAt(seconds: number): number {
    const { flow, sourceBurst } = this;
    if (!sourceBurst) return flow.sourceLimitAt(seconds);
    const headStart = Math.max(0, sourceBurst.busy - flow.sourceLimitAt(0));
    return Math.min(flow.sourceLimitAt(seconds), headStart + flow.sourceLimitAt(seconds - sourceBurst.at));
  }
}

/** A schedule that keeps up, as whole runs at even intervals. The first run starts at once. */
export class ScheduleLane implements Lane {
  busy = 0;
  created = 0;
  readonly waiting = 0;

  constructor(
    private readonly load: ScheduleLoad,
    private readonly props: LaneProps,
  ) {}

  advance(now: number, stepSeconds: number): StepResult {
    const { everySeconds, durationSeconds } = this.load;
    const { limit, coldStartSeconds, loadEndsAt } = this.props;
    const startedBefore = (seconds: number): number => ceil(Math.max(0, Math.min(seconds, loadEndsAt)) / everySeconds);
    const executionsFor = (seconds: number): number =>
      Math.min(startedBefore(now + stepSeconds), ceil(seconds / everySeconds), ceil(limit));
    // A run that is shorter than the step still counts as busy, so that a plot shows it.
    const runsInStep = startedBefore(now + stepSeconds) - startedBefore(now - durationSeconds);
    this.busy = Math.min(runsInStep, executionsFor(durationSeconds));
    this.created = executionsFor(durationSeconds + coldStartSeconds);
    return { attempts: startedBefore(now + stepSeconds) - startedBefore(now), throttled: 0, refused: 0, expired: 0 };
  }
}
