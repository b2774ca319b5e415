import type { LoadModel } from '../../model/loads';
import type { Margins } from '../margins';
import type { Flow } from './flow';

/** All that sizing, the rules, the alarms, the simulation and the report ask of one kind of load. */
export interface LoadKind<L extends LoadModel = LoadModel> {
  /** How the work reaches the function. A load that states only a concurrency does not say. */
  readonly invocation: 'synchronous' | 'asynchronous' | 'polled' | 'unknown';
  /** Whether calls arrive independently of each other, so that some are throttled by chance below the limit. */
  readonly hasRandomArrivals: boolean;
  /** The kind of event source that the library creates a mapping for, if the load comes with one. */
  readonly createsMapping?: 'queue' | 'stream';
  /** What the load's rate counts, in the plural: "requests", "messages". */
  readonly workItems: string;

  /** The stated work items a second at the peak, or undefined if the load has no rate. */
  ratePerSecond(load: L): number | undefined;
  /** The stated mean time of one invocation, or undefined if the load has none. */
  durationSeconds(load: L): number | undefined;
  /** The calls that arrive in one instant, on top of the rate. */
  burst(load: L): number;
  /** The most work items in one invocation, or undefined if the load does not state a batch size. */
  batchSize(load: L): number | undefined;
  /** The figure that `scale` multiplies, or undefined if the load does not grow with traffic. */
  statedPeak(load: L): StatedPeak | undefined;
  /** The load at `factor` times its traffic. Bursts, shards and partitions do not change. */
  scale(load: L, factor: number): L;

  /** The executions that run at once at the peak. */
  peakExecutions(load: L): number;
  /** The arithmetic of `peakExecutions` in words: "278 a second × 500 ms". */
  describePeak(load: L): string;
  /**
   * The concurrency limit at which Lambda allows the load's rate of synchronous calls, however short they are.
   *
   * Lambda allows ten such calls a second for each execution. Event source mappings invoke synchronously too.
   */
  executionsForCallRate(load: L): number;
  /** The executions that carry the peak plus headroom, and throttle no more than `maxThrottleRate` of it. */
  executionsWithHeadroom(load: L, margins: Margins): number;
  /** The executions that the reservation must allow for. A backlog takes a queue beyond its peak, to its maximum. */
  executionsAllowed(load: L, margins: Margins): number;
  /** The executions that a shared downstream must allow for, apart from random arrivals, which its clients pool. */
  unpooledExecutions(load: L, margins: Margins): number;
  /** The most work items a second that the event source hands to the function. Infinity if no source limits them. */
  throughputPerSecond(load: L): number;

  /** The invocations a second at the peak, with full batches, or undefined if the load does not determine them. */
  plannedInvocationsPerSecond(load: L): number | undefined;
  /** The most invocations a second at the peak. A poller takes whatever is waiting, so a batch may hold one item. */
  maxInvocationsPerSecond(load: L): number;
  /** The mean concurrency over an alarm's period at the peak, without headroom. */
  meanConcurrency(load: L, periodSeconds: number): number;
  /** The mean concurrency over an alarm's period that a healthy function almost never exceeds. */
  highestMeanConcurrency(load: L, period: AlarmPeriod): number;

  /** The load as the simulation runs it. */
  flow(load: L): Flow;
}

/** The peak as the user stated it: work items a second, or concurrent executions. */
export interface StatedPeak {
  readonly unit: 'perSecond' | 'executions';
  readonly amount: number;
}

/** How a concurrency alarm measures one period. */
export interface AlarmPeriod {
  readonly periodSeconds: number;
  readonly headroom: number;
  /** Whether the alarm counts a queue's messages as full batches, whatever batches the pollers make of them. */
  readonly inFullBatches: boolean;
}
