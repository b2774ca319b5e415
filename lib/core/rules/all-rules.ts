import { callerThrottle } from './callers/caller-throttle';
import { callerTimeout } from './callers/caller-timeout';
import { fanOut } from './callers/fan-out';
import { accountConcurrency } from './concurrency/account-concurrency';
import { functionOff } from './concurrency/function-off';
import { lowHeadroom } from './concurrency/low-headroom';
import { observedLoad } from './concurrency/observed-load';
import { poolStarvation } from './concurrency/pool-starvation';
import { provisionedConcurrency } from './concurrency/provisioned-concurrency';
import { ramp } from './concurrency/ramp';
import { reservedBelowPeak } from './concurrency/reserved-below-peak';
import { scheduleOverlap } from './concurrency/schedule-overlap';
import { downstreamCeiling } from './downstreams/downstream-ceiling';
import { downstreamConnections } from './downstreams/downstream-connections';
import { downstreamThroughput } from './downstreams/downstream-throughput';
import type { Rule } from './engine';
import { noAccess } from './functions/no-access';
import { memorySize } from './functions/memory-size';
import { notModelled } from './functions/not-modelled';
import { roleSize } from './functions/role-size';
import { timeout } from './functions/timeout';
import { eniQuota } from './network/eni-quota';
import { noRoute } from './network/no-route';
import { singleAz } from './network/single-az';
import { subnetCapacity } from './network/subnet-capacity';
import { subnetUnknown } from './network/subnet-unknown';
import { noDeadLetter } from './sources/no-dead-letter';
import { queueConcurrency } from './sources/queue-concurrency';
import { queueVisibility } from './sources/queue-visibility';
import { recursion } from './sources/recursion';
import { sourceThroughput } from './sources/source-throughput';
import { streamReaders } from './sources/stream-readers';

/** Every rule. Findings of one severity come in the order of this list. */
export const ALL_RULES: readonly Rule[] = [
  subnetCapacity,
  eniQuota,
  accountConcurrency,
  reservedBelowPeak,
  provisionedConcurrency,
  timeout,
  memorySize,
  downstreamConnections,
  downstreamThroughput,
  sourceThroughput,
  queueConcurrency,
  queueVisibility,
  lowHeadroom,
  ramp,
  scheduleOverlap,
  noDeadLetter,
  recursion,
  singleAz,
  subnetUnknown,
  functionOff,
  notModelled,
  roleSize,
  callerTimeout,
  callerThrottle,
  fanOut,
  streamReaders,
  noAccess,
  noRoute,
  poolStarvation,
  downstreamCeiling,
  observedLoad,
];
