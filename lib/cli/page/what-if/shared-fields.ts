// The limits that a function shares with others. Each is a field on the card of every function that uses it.

import {
  KINESIS_RECORDS_PER_SECOND_PER_SHARD,
  LARGEST_SUBNET_PREFIX,
  SMALLEST_SUBNET_PREFIX,
} from '../../../core/aws/limits';
import { findDefaultApiQuota, type QuotaName, QUOTAS } from '../../../core/aws/quotas';
import { countApiRequests } from '../../../core/limits/api-gateway';
import type { AppModel, FunctionModel, SizedFunction } from '../../../core/model/app';
import type { AccountModel } from '../../../core/model/environment';
import type { ThroughputTarget } from '../../../core/model/throughput';
import type { AppIndex } from '../../../core/sizing/app-index';
import { isSized } from '../../../core/sizing/function-types';
import { isStream } from '../../../core/sizing/load-kinds';
import { formatList } from '../../../core/util/format';
import { ceil } from '../../../core/util/numbers';
import { POSITIVE, wholeNumber } from '../../../core/util/ranges';
import type { Field } from './field';
import { chooseRateUnit, formatLiteral, formatRateCode, fromBase, toBase } from './units';

export function listSharedFields(app: AppIndex, fn: FunctionModel): Field[] {
  const { account } = app.pool(fn.account);
  const limits = [createQuotaField(account, 'concurrency', "Account's concurrency")];
  if (isSized(fn) && countApiRequests(fn) > 0) {
    limits.push(createQuotaField(account, 'apiRequestsPerSecond', "Account's API requests (a second)"));
  }
  if (fn.network) {
    limits.push(
      ...listSubnetField(app, fn.network.subnets),
      createQuotaField(account, 'enisPerVpc', 'Interfaces in a VPC'),
      createQuotaField(account, 'enisPerZone', 'Interfaces in a zone'),
    );
  }
  if (!isSized(fn)) return limits;

  const shardsOfSources = fn.sources.flatMap(({ name, load: index }) => {
    const load = index === undefined ? undefined : fn.demand.loads[index];
    // Nobody can set the shards of a table's stream.
    return load?.kind === 'kinesis' ? createShardsField(name, load.shards) : [];
  });
  const downstreams = [
    ...shardsOfSources,
    ...fn.demand.downstreams.map(({ id }) => createConnectionsField(app, id)),
    ...app.throughput.sentBy(fn.path).flatMap(({ use }) => listThroughputField(use.target)),
  ];
  return [...downstreams.map((field, i) => ({ ...field, role: `${field.name} ${i}` })), ...limits];
}

function changeWhere<T>(items: readonly T[], isTarget: (item: T) => boolean, change: (item: T) => Partial<T>): T[] {
  return items.map((item) => (isTarget(item) ? { ...item, ...change(item) } : item));
}

function createQuotaField(account: AccountModel, quota: QuotaName, label: string): Field {
  return {
    subject: account.id,
    name: quota,
    label,
    // Of the quotas, reports of releases before 0.4 lack only that of API Gateway.
    value: account.quotas[quota] ?? findDefaultApiQuota(account.environment?.region),
    range: wholeNumber(QUOTAS[quota].lowest),
    place: `The quotas of ${account.id}, once AWS has changed them`,
    prop: quota,
    apply: (model, value) => ({
      ...model,
      accounts: changeWhere(
        model.accounts,
        ({ id }) => id === account.id,
        ({ quotas, statedQuotas }) => ({
          quotas: { ...quotas, [quota]: value },
          statedQuotas: { ...statedQuotas, [quota]: value },
        }),
      ),
    }),
  };
}

/** One size for all of a function's subnets, if their sizes are known. */
function listSubnetField(app: AppIndex, ids: readonly string[]): Field[] {
  const subnets = ids.map((id) => app.subnet(id));
  const prefixLengths = subnets.flatMap(({ prefixLength }) => prefixLength ?? []);
  if (ids.length === 0 || prefixLengths.length < ids.length) return [];
  const field: Field = {
    subject: `${subnets.map(({ name }) => name).join(' ')} in ${subnets[0].vpc}`,
    name: 'cidrMask',
    role: 'cidrMask',
    label: 'Prefix length of its subnets',
    value: Math.max(...prefixLengths),
    range: wholeNumber(LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX),
    place: `The subnetConfiguration of ${formatList(subnets.map(({ name }) => name))}, which a deployment replaces`,
    prop: 'cidrMask',
    apply: (model, prefixLength) => ({
      ...model,
      subnets: changeWhere(
        model.subnets,
        ({ id }) => ids.includes(id),
        ({ id }) => ({ prefixLength, name: `a /${prefixLength} in place of ${app.subnet(id).name}` }),
      ),
    }),
  };
  return [field];
}

function createConnectionsField(app: AppIndex, id: string): Field {
  const { name, maxConnections: value } = app.downstream(id);
  return {
    subject: id,
    name: 'maxConnections',
    label: `Connections of ${name}`,
    value,
    range: wholeNumber(1),
    place: `The Downstream for ${name}, once it takes so many`,
    prop: 'maxConnections',
    apply(model, maxConnections) {
      const limit = (): object => ({ maxConnections, estimatedFrom: undefined });
      return {
        ...model,
        downstreams: changeWhere(model.downstreams, (each) => each.id === id, limit),
        databases: model.databases && changeWhere(model.databases, ({ downstream }) => downstream === id, limit),
      };
    },
  };
}

function changeLimit(model: AppModel, isTarget: (target: ThroughputTarget) => boolean, perSecond: number): AppModel {
  const throughputTargets = changeWhere(model.throughputTargets ?? [], isTarget, ({ limit }) => ({
    limit: limit && { ...limit, perSecond },
  }));
  return { ...model, throughputTargets };
}

/** A stream's shards set both what it takes from its writers and the executions of its readers. */
function createShardsField(stream: string, currentShards: number): Field {
  const reshard = <F extends FunctionModel>(fn: F, shards: number): F => {
    if (!fn.sources?.some(({ name }) => name === stream)) return fn;
    const sources = changeWhere(
      fn.sources,
      ({ name, maxConcurrency }) => name === stream && typeof maxConcurrency === 'number',
      ({ maxConcurrency }) => ({ maxConcurrency: ceil((Number(maxConcurrency) * shards) / currentShards) }),
    );
    return { ...fn, sources };
  };
  const reshardLoads = (fn: SizedFunction, shards: number): SizedFunction => {
    const indexes = fn.sources.filter(({ name }) => name === stream).map(({ load }) => load);
    const loads = fn.demand.loads.map((load, i) =>
      indexes.includes(i) && isStream(load) ? { ...load, shards } : load,
    );
    return indexes.length > 0 ? { ...reshard(fn, shards), demand: { ...fn.demand, loads } } : fn;
  };
  return {
    subject: stream,
    name: 'shardCount',
    label: `Shards of ${stream}`,
    value: currentShards,
    range: wholeNumber(1),
    place: `The stream ${stream}, and shards in each Load.kinesis that states them`,
    prop: 'shardCount',
    apply: (model, shards) => ({
      ...changeLimit(
        model,
        ({ kind, name }) => kind === 'stream' && name === stream,
        shards * KINESIS_RECORDS_PER_SECOND_PER_SHARD,
      ),
      functions: model.functions.map((fn) => reshardLoads(fn, shards)),
      otherFunctions: model.otherFunctions.map((fn) => reshard(fn, shards)),
    }),
  };
}

/** The limit of a table, a stream or a service, where a number in the app's code sets it. */
function listThroughputField({ id, kind, name, limit, isGlobalTable }: ThroughputTarget): Field[] {
  if (limit?.setBy === 'shards')
    return [createShardsField(name, limit.perSecond / KINESIS_RECORDS_PER_SECOND_PER_SHARD)];
  const apply: Field['apply'] = (model, perSecond) => changeLimit(model, (target) => target.id === id, perSecond);
  if (limit?.setBy === 'max-rate') {
    const unit = chooseRateUnit(limit.perSecond);
    const field: Field = {
      subject: id,
      name: 'maxRate',
      label: `Limit of ${name} (${unit.label})`,
      value: fromBase(limit.perSecond, unit),
      unit,
      range: POSITIVE,
      place: `Downstream.rateLimit for ${name}, once it takes so many`,
      prop: 'maxRate',
      toCode: (amount) => formatRateCode(amount, unit),
      apply: (model, amount) => apply(model, toBase(amount, unit)),
    };
    return [field];
  }

  const [access, Access] = kind === 'table-reads' ? ['read', 'Read'] : ['write', 'Write'];
  const propsBySetter: Readonly<Record<string, string | undefined>> = {
    provisioned: `${access}Capacity`,
    'auto-scaling': 'maxCapacity',
    'on-demand-maximum': `max${Access}RequestUnits`,
  };
  const prop = limit && propsBySetter[limit.setBy];
  if (!prop) return [];
  const field: Field = {
    subject: id,
    name: prop,
    label: `${Access} units of ${name}`,
    value: limit.perSecond,
    range: wholeNumber(1),
    place: `The ${access}s of the table ${name}`,
    prop,
    toCode: (units) =>
      isGlobalTable && limit.setBy === 'provisioned' ? `Capacity.fixed(${units})` : formatLiteral(units),
    apply,
  };
  return [field];
}
