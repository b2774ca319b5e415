import { MAX_TIMEOUT_SECONDS, MIN_MEMORY_MB } from '../../../core/aws/limits';
import { QUOTA_NAMES, strictestQuotas } from '../../../core/aws/quotas';
import type { AppModel } from '../../../core/model/app';
import type { Demand, LoadModel } from '../../../core/model/loads';
import { EniModel } from '../../../core/model/plan';
import type { SourceModel } from '../../../core/model/sources';
import type { ThroughputTarget } from '../../../core/model/throughput';
import { parseSubnetCidrs } from '../../../core/aws/cidr';
import { isQueue, kindOf } from '../../../core/sizing/load-kinds';
import { DEFAULT_HEADROOM, DEFAULT_MAX_THROTTLE_RATE } from '../../../core/sizing/margins';
import { planFunction } from '../../../core/sizing/plan';
import { flagOf } from '../../../core/util/format';
import { BadInput } from '../../inputs/bad-input';
import { LOAD_FLAGS, type PlanFlags, quotaFlag } from './flags';
import { type LoadFlag, PLAN_KINDS } from './load-kinds';

const ACCOUNT_ID = 'the account';
const FUNCTION_PATH = 'Function';

/** Builds from the flags the model that synth would read from an app with one function. */
export function buildAppModel(flags: PlanFlags): AppModel {
  requireTogether(flags, 'subnet', ['addressesInUse']);
  requireTogether(flags, 'maxConnections', ['connectionsPerExecution', 'connectionsInUse']);
  requireTogether(flags, 'maxRate', ['callsPerInvocation']);
  const { memory: memoryMb = MIN_MEMORY_MB, maxConnections, addressesInUse = 0, connectionsInUse = 0 } = flags;
  const { timeout: timeoutSeconds = MAX_TIMEOUT_SECONDS } = flags;

  const cidrs = parseSubnetCidrs(flags.subnet ?? [], (problem) => {
    throw new BadInput(`--subnet ${problem}.`);
  });
  const subnets = cidrs.map(({ text, prefixLength }) => {
    return { id: text, name: text, account: ACCOUNT_ID, vpc: 'the VPC', prefixLength, addressesInUse };
  });
  const downstreams = maxConnections ? [{ id: 'database', name: 'Database', maxConnections, connectionsInUse }] : [];
  const demand: Demand = {
    loads: [buildLoad(flags)],
    headroom: flags.headroom ?? DEFAULT_HEADROOM,
    maxThrottleRate: flags.maxThrottleRate ?? DEFAULT_MAX_THROTTLE_RATE,
    reservation: flags.reserved !== undefined ? 'stated' : flags.reserve ? 'sized' : 'none',
    coldStartSeconds: flags.coldStart ?? 0,
    eniModel: flags.eniModel ?? EniModel.CONSERVATIVE,
    downstreams: downstreams.map(({ id }) => ({ id, connectionsPerExecution: flags.connectionsPerExecution ?? 1 })),
  };
  const vpcSubnets = flags.subnet && subnets;
  const { plan, loads } = planFunction({
    demand,
    memoryMb,
    timeoutSeconds,
    statedReservation: flags.reserved,
    subnets: vpcSubnets,
    downstreams,
  });

  const quotas = strictestQuotas(QUOTA_NAMES.map((name) => ({ [name]: flags[quotaFlag(name)] })));
  const fn = {
    path: FUNCTION_PATH,
    plan,
    account: ACCOUNT_ID,
    reservedConcurrency: plan.reservedConcurrency,
    provisionedConcurrency: 0,
    network: vpcSubnets && { subnets: subnets.map(({ id }) => id), securityGroups: 'its own' },
    memoryMb,
    timeoutSeconds,
    demand: { ...demand, loads },
    sources: buildSources(loads[0]),
    keepsFailedEvents: true,
  };
  return {
    functions: [fn],
    otherFunctions: [],
    subnets,
    accounts: [{ id: ACCOUNT_ID, quotas }],
    downstreams,
    throughputTargets: buildRateLimits(flags, loads[0]),
  };
}

function buildRateLimits({ maxRate, callsPerInvocation = 1 }: PlanFlags, load: LoadModel): ThroughputTarget[] {
  if (maxRate === undefined) return [];
  if (kindOf(load).ratePerSecond(load) === undefined) {
    throw new BadInput(`--max-rate needs a load with a rate, and this --kind ${load.kind} states none.`);
  }
  return [
    {
      id: 'service',
      kind: 'rate-limit',
      name: 'Service',
      limit: { perSecond: maxRate, setBy: 'max-rate' },
      senders: [{ path: FUNCTION_PATH, perInvocation: callsPerInvocation }],
    },
  ];
}

function buildLoad(flags: PlanFlags): LoadModel {
  const { kind = 'requests' } = flags;
  const findKindsThatTake = (flag: LoadFlag): string[] =>
    Object.entries(PLAN_KINDS)
      .filter(([, { required, optional }]) => required.includes(flag) || optional.includes(flag))
      .map(([name]) => name);
  const misplaced = LOAD_FLAGS.find((flag) => flags[flag] !== undefined && !findKindsThatTake(flag).includes(kind));
  if (misplaced) {
    const rightKinds = findKindsThatTake(misplaced).join(' or ');
    throw new BadInput(`${flagOf(misplaced)} is not for --kind ${kind}, but for ${rightKinds}.`);
  }
  const missing = PLAN_KINDS[kind].required.filter((flag) => flags[flag] === undefined);
  if (missing.length > 0) throw new BadInput(`--kind ${kind} needs ${missing.map(flagOf).join(' and ')}.`);
  return PLAN_KINDS[kind].build(flags as Record<LoadFlag, number>);
}

/** The event source mapping that the construct would create for the load, if it creates one. */
function buildSources(load: LoadModel): SourceModel[] {
  const kind = kindOf(load).createsMapping;
  if (!kind) return [];
  const queueSettings = isQueue(load) && {
    maxConcurrency: load.maxConcurrency,
    isFifo: load.messageGroups !== undefined,
  };
  return [
    {
      kind,
      name: `the ${kind}`,
      load: 0,
      enabled: true,
      batchingWindowSeconds: 0,
      deadLetters: 'kept',
      ...queueSettings,
    },
  ];
}

/** Refuses any of the `dependents` flags if the `needed` flag is not given too. */
function requireTogether(flags: PlanFlags, needed: keyof PlanFlags, dependents: (keyof PlanFlags)[]): void {
  const dependent = dependents.find((flag) => flags[flag] !== undefined);
  if (dependent && flags[needed] === undefined) throw new BadInput(`${flagOf(dependent)} needs ${flagOf(needed)}.`);
}
