import { choices, count, figure, percent } from '../capacity/format';
import type { DownstreamUse, Ledger } from '../capacity/ledger';
import type { LoadModel, SizedFunction } from '../capacity/model';
import { ceil, sum } from '../capacity/numbers';
import { downstreamCeiling, enisForMemory, subnetCeiling } from '../capacity/plan';
import { isArrival, scaleLoads, throttleRate, withHeadroom } from '../capacity/sizing';
import { lowerPeak } from '../capacity/what-if';
import { type Problem, type Rule, shareLines, warning } from './rule';

/** The peak fits, but the headroom above it does not. */
export const lowHeadroom: Rule = (ledger) => [
  ...ledger.functions.flatMap((fn) => ownHeadroom(fn, ledger)),
  ...[...ledger.downstreams.values()].flatMap(sharedHeadroom),
];

function ownHeadroom(fn: SizedFunction, ledger: Ledger): Problem[] {
  const { demand } = fn;
  const needs = (loads: readonly LoadModel[]): number => sum(loads, (load) => withHeadroom(load, demand));
  const wanted = needs(demand.loads);
  const short = limitsOf(fn, ledger, wanted).filter((limit) => limit.executions < wanted);
  short.sort((a, b) => a.executions - b.executions);
  if (short.length === 0 || short[0].executions < fn.plan.peakConcurrency || fn.reservedConcurrency === 0) return [];

  const [{ executions, cause }] = short;
  const throttledAt = (factor: number): string => percent(throttleRate(scaleLoads(demand.loads, factor), executions));
  const effect = demand.loads.some(isArrival)
    ? `Expect ${throttledAt(1)} of calls to be throttled at the peak, and ${throttledAt(1 + demand.headroom)} with the headroom.`
    : 'Expect no throttling at the peak, and throttling or a backlog just above it.';
  return [
    warning(
      [fn],
      `${fn.path} needs ${count(wanted, 'execution')} for its peak of ${figure(fn.plan.peakConcurrency)} plus ` +
        `${percent(demand.headroom)} headroom, but ${cause} ${figure(executions)}. ${effect}`,
      choices(
        short.map((limit) => limit.fix).join(' and '),
        lowerPeak(demand.loads, (loads) => needs(loads) <= executions),
      ),
    ),
  ];
}

function limitsOf(
  fn: SizedFunction,
  ledger: Ledger,
  wanted: number,
): { executions: number; cause: string; fix: string }[] {
  const input = ledger.planInputOf(fn);
  const granted = ledger.concurrencyLimitOf(fn);
  const { account, unreserved, unreservedPeak } = ledger.pool(fn.account);
  const connections = fn.demand.downstreams.flatMap(({ id, connectionsPerExecution }) => {
    const { downstream, available } = ledger.downstream(id);
    const needed = ceil(wanted * connectionsPerExecution);
    return needed > available
      ? `${figure(needed + downstream.connectionsInUse)} connections on ${downstream.name}`
      : [];
  });
  const limits = [
    {
      executions: subnetCeiling(input),
      cause: 'by the memory formula its subnets carry only',
      fix:
        `give it ${figure(enisForMemory(wanted, fn.memoryMb))} usable addresses ` +
        '(or set eniModel: EniModel.HYPERPLANE, under which addresses do not limit concurrency)',
    },
    {
      executions: downstreamCeiling(input),
      cause: 'its downstreams carry only',
      fix: `allow ${connections.join(' and ')}`,
    },
  ];
  const isLoweredByUs = fn.demand.reservation === 'sized' && limits.some(({ executions }) => executions <= granted);
  if (fn.reservedConcurrency !== undefined && !isLoweredByUs) {
    const fix = `set reservedConcurrentExecutions to ${figure(wanted)}`;
    limits.push({ executions: granted, cause: 'it reserves only', fix });
  } else if (fn.demand.reservation === 'none' && unreservedPeak <= unreserved) {
    const fix = `have the account's concurrency raised to ${figure(account.quotas.concurrency + wanted - granted)}`;
    limits.push({ executions: granted, cause: 'the unreserved pool leaves it only', fix });
  }
  return limits;
}

/** No reservation is lowered because of another function, so together they can exceed what they share. */
function sharedHeadroom({ downstream, clients, needed, available }: DownstreamUse): Problem[] {
  const shareOf = ({ connections, fn }: DownstreamUse['clients'][number]): number =>
    ceil(connections * (1 + fn.demand.headroom));
  const wanted = sum(clients, shareOf);
  if (clients.length < 2 || needed > available || wanted <= available) return [];
  return [
    warning(
      clients.map((client) => client.fn),
      `${downstream.name} has room for ${count(available, 'connection')}. That covers the peaks (${figure(needed)}), ` +
        `but not their headroom (${figure(wanted)}): expect refused connections, not throttles, just above the peaks.` +
        shareLines(clients, (client) => `${client.fn.path} needs ${figure(shareOf(client))} with its headroom`),
      `Allow ${figure(wanted + downstream.connectionsInUse)} connections on ${downstream.name}.`,
    ),
  ];
}
