import type { Ledger } from '../capacity/ledger';
import { accountConcurrency } from './account-concurrency';
import { downstreamConnections } from './downstream-connections';
import { eniQuota } from './eni-quota';
import { functionOff } from './function-off';
import { lowHeadroom } from './low-headroom';
import { noDeadLetter } from './no-dead-letter';
import { provisionedConcurrency } from './provisioned-concurrency';
import { queueConcurrency } from './queue-concurrency';
import { queueVisibility } from './queue-visibility';
import { ramp } from './ramp';
import { reservedBelowPeak } from './reserved-below-peak';
import type { Finding, Rule } from './rule';
import { singleAz } from './single-az';
import { sourceThroughput } from './source-throughput';
import { subnetCapacity } from './subnet-capacity';
import { subnetUnknown } from './subnet-unknown';
import { timeout } from './timeout';

/** Users acknowledge findings by these ids, so an id never changes. */
export const RULES: Readonly<Record<string, Rule>> = {
  'subnet-capacity': subnetCapacity,
  'eni-quota': eniQuota,
  'account-concurrency': accountConcurrency,
  'reserved-below-peak': reservedBelowPeak,
  'provisioned-concurrency': provisionedConcurrency,
  timeout,
  'downstream-connections': downstreamConnections,
  'source-throughput': sourceThroughput,
  'queue-concurrency': queueConcurrency,
  'queue-visibility': queueVisibility,
  'low-headroom': lowHeadroom,
  ramp,
  'no-dead-letter': noDeadLetter,
  'single-az': singleAz,
  'subnet-unknown': subnetUnknown,
  'function-off': functionOff,
};

/** All findings, errors first. */
export function findingsOf(ledger: Ledger): Finding[] {
  return Object.entries(RULES)
    .flatMap(([rule, check]) => check(ledger).map((problem) => ({ rule, ...problem })))
    .sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
}

export function failsSynth(finding: Finding): boolean {
  return finding.severity === 'error' && finding.acknowledged === undefined;
}
