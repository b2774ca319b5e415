// A fluid simulation of one function under its loads: work is a continuous amount, and time moves in steps.

import type { Demand, LoadModel } from '../model/loads';
import { fitAllowance, peakConcurrency, reservationFor } from '../sizing/concurrency';
import { isSchedule, kindOf } from '../sizing/load-kinds';
import type { Flow } from '../sizing/load-kinds/flow';
import { meanExecutionsOf } from '../sizing/queueing/waiting';
import { highest, sum } from '../util/numbers';
import { FlowLane, type Lane, type LaneProps, ScheduleLane } from './lanes';
import type { Scaling } from './scaling';

/**
 * What to simulate. Each load rises from idle over its `rampUp`, stays at `multiple` × its peak for `holdSeconds`, and
 * stops. A load's burst comes halfway through `holdSeconds`. A schedule keeps its period at any `multiple`.
 */
export interface SimulationInput {
  readonly demand: Pick<Demand, 'loads' | 'headroom' | 'maxThrottleRate' | 'coldStartSeconds'>;
  /** The function's reservation, or else its pool's unreserved concurrency. */
  readonly concurrencyLimit: number;
  readonly scaling: Scaling;
  readonly multiple: number;
  readonly holdSeconds: number;
}

/** The state of the function at one moment of a simulation. */
export interface Sample {
  readonly seconds: number;
  readonly concurrency: number;
  readonly throttlesPerSecond: number;
  /** The cold starts since the simulation began. */
  readonly coldStarts: number;
  /** The events, messages and records that are waiting. */
  readonly backlog: number;
}

/** The result of a simulation. Its counts are continuous, and not whole numbers. */
export interface Simulation {
  readonly samples: readonly Sample[];
  /** The throttled share of all attempts to invoke while the load lasts, retries included. */
  readonly throttledShare: number;
  readonly coldStarts: number;
  readonly largestBacklog: number;
  /** The time from the end of the load until the backlog is gone. Undefined if the backlog never drains. */
  readonly drainSeconds?: number;
  /** Synchronous calls that were throttled. */
  readonly refused: number;
  /** Events, messages and records that grew too old before they were handled. */
  readonly expired: number;
}

/** The lengths that a step may have, which divide Lambda's retry delays well. */
const STEP_SECONDS = [0.25, 0.5, 1, 2, 4, 10, 20, 30, 60];
/** About how many steps the load is divided into. */
const STEP_COUNT = 700;
/** When to give up on a backlog: later than any queue or stream keeps its work. */
const MAX_DRAIN_SECONDS = 400 * 86_400;

/** Runs a scenario until its load has ended and its backlog has drained. */
export function simulate(scenario: SimulationInput): Simulation {
  const flows = scenario.demand.loads.map((load) => kindOf(load).flow(load));
  const loadEndsAt = Math.max(...flows.map((flow) => flow.rampUpSeconds)) + scenario.holdSeconds;
  const lanes = createLanes(scenario, flows, loadEndsAt);
  const isDraining = (among: readonly Lane[]): boolean => among.some(({ waiting }) => waiting >= 0.5);
  const retryingLanes = lanes.filter((_, i) => flows[i].overflow === 'retried');

  const longestStepSeconds =
    STEP_SECONDS.find((stepSeconds) => stepSeconds * STEP_COUNT >= loadEndsAt) ?? loadEndsAt / STEP_COUNT;
  // Steps are short at first, to follow the first invocations and their cold starts.
  const firstInvocationSeconds =
    Math.min(...flows.map((flow) => flow.durationSeconds)) + scenario.demand.coldStartSeconds;
  const firstStepSeconds = Math.min(longestStepSeconds, Math.max(0.001, firstInvocationSeconds / 30));
  let stepSeconds = firstStepSeconds;

  const samples: Sample[] = [{ seconds: 0, concurrency: 0, throttlesPerSecond: 0, coldStarts: 0, backlog: 0 }];
  const totals = { attempts: 0, throttled: 0, refused: 0, expired: 0 };
  let now = 0;
  let burstAt = flows.some((flow) => flow.burst > 0) ? loadEndsAt - scenario.holdSeconds / 2 : Infinity;
  while (now < loadEndsAt || (isDraining(lanes) && now < loadEndsAt + MAX_DRAIN_SECONDS)) {
    const isLoaded = now < loadEndsAt;
    const isBurst = now >= burstAt;
    if (isBurst) {
      burstAt = Infinity;
      // Steps are short again, to follow the burst's calls to their end.
      stepSeconds = firstStepSeconds;
    }
    const elapsedSeconds = isLoaded && loadEndsAt - now < stepSeconds * 1.001 ? loadEndsAt - now : stepSeconds;
    const results = lanes.map((lane) => lane.advance(now, elapsedSeconds, isBurst));
    const throttled = sum(results, (result) => result.throttled);
    totals.attempts += isLoaded ? sum(results, (result) => result.attempts) : 0;
    totals.throttled += isLoaded ? throttled : 0;
    totals.refused += sum(results, (result) => result.refused);
    totals.expired += sum(results, (result) => result.expired);

    now += elapsedSeconds;
    samples.push({
      seconds: now,
      concurrency: Math.min(
        scenario.concurrencyLimit,
        sum(lanes, (lane) => lane.busy),
      ),
      throttlesPerSecond: throttled / elapsedSeconds,
      coldStarts: sum(lanes, (lane) => lane.created),
      backlog: sum(lanes, (lane) => lane.waiting),
    });
    // Steps grow while a backlog drains, but stay short enough to tell Lambda's retry delays apart.
    const drainingStepSeconds = Math.min((now - loadEndsAt) / 100, isDraining(retryingLanes) ? 10 : Infinity);
    stepSeconds = Math.min(stepSeconds * 1.03, Math.max(longestStepSeconds, drainingStepSeconds));
  }

  return {
    samples,
    throttledShare: totals.attempts > 0 ? totals.throttled / totals.attempts : 0,
    coldStarts: highest(samples, (sample) => sample.coldStarts),
    largestBacklog: highest(samples, (sample) => sample.backlog),
    drainSeconds: isDraining(lanes) ? undefined : Math.max(0, now - loadEndsAt),
    refused: totals.refused,
    expired: totals.expired,
  };
}

/** The longest time that one simulated invocation of any of the loads takes. */
export function longestInvocationSeconds(loads: readonly LoadModel[]): number {
  return highest(loads, (load) => kindOf(load).flow(load).durationSeconds);
}

/** Combined loads do not borrow from each other: each gets the share of the function that it was sized for. */
function createLanes(scenario: SimulationInput, flows: Flow[], loadEndsAt: number): Lane[] {
  const { demand, concurrencyLimit, scaling, multiple } = scenario;
  // Loads that take turns under a limit below their peak get shares by their work instead.
  const takeTurns = concurrencyLimit < peakConcurrency(demand.loads);
  const spare = concurrencyLimit - sum(demand.loads, (load) => reservationFor(load, demand));
  const shareOfAllowance = fitAllowance(demand.loads, spare) / (fitAllowance(demand.loads) || 1);
  const weights = demand.loads.map((load) =>
    takeTurns ? meanExecutionsOf(load) : reservationFor(load, demand) + fitAllowance([load]) * shareOfAllowance,
  );
  return demand.loads.map((load, i) => {
    const share = weights[i] / sum(weights, (weight) => weight);
    const props: LaneProps = {
      limit: concurrencyLimit * share,
      scaling: {
        burstConcurrency: scaling.burstConcurrency * share,
        scalingPerMinute: scaling.scalingPerMinute * share,
      },
      coldStartSeconds: demand.coldStartSeconds,
      loadEndsAt,
    };
    if (!isSchedule(load)) return new FlowLane({ ...flows[i], perSecond: flows[i].perSecond * multiple }, props);
    // Runs that have queued up are retried at uneven times, as any other events are.
    return meanExecutionsOf(load) <= props.limit ? new ScheduleLane(load, props) : new FlowLane(flows[i], props);
  });
}
