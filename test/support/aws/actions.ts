// The calls that `observe` may make, as AWS's API references describe them. Pages are small, so that there are several.

import type { Minute } from '../../../lib/core/traffic/minutes';
import type { Region } from './region';

export class AwsError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message = code,
  ) {
    super(message);
  }
}

export interface Call {
  /** As IAM names it. */
  readonly action: string;
  readonly region: string;
  readonly keyId: string;
  readonly input: any;
  readonly atMillis: number;
}

export interface Settings {
  readonly account: string;
  readonly pointsPerPage: number;
  /** Changes a page of `GetMetricData` before it is sent. `queries` are those of the request. */
  readonly editMetricsPage: (page: any, queries: any[]) => void;
}

export const SECRET = 'a-password-in-the-environment';

/** Its first page is empty, which AWS allows. */
function page<T>(items: T[], token: string | undefined, size: number): [T[], string | undefined] {
  if (token === undefined && items.length > 0) return [[], '0'];
  const end = Number(token ?? 0) + size;
  return [items.slice(end - size, end), end < items.length ? String(end) : undefined];
}

function functionIn(region: Region, name: string) {
  const fn = region.functions.get(name);
  if (!fn) throw new AwsError(404, 'ResourceNotFoundException', `Function not found: ${name}`);
  return fn;
}

function subnetFilter(input: Record<string, string>): (id: string) => boolean {
  if (input['Filter.1.Name'] !== 'subnet-id') throw new AwsError(400, 'InvalidParameterValue');
  const ids = Object.keys(input).flatMap((name) => (name.startsWith('Filter.1.Value.') ? input[name] : []));
  if (ids.length > 200) throw new AwsError(400, 'FilterLimitExceeded');
  return (id) => ids.includes(id);
}

const STATISTICS: Record<string, (minute: Minute) => number | undefined> = {
  'Invocations Sum': (minute) => minute.invocations || undefined,
  'Throttles Sum': (minute) => minute.throttles,
  'Duration Average': (minute) => (minute.invocations ? minute.durationMillis : undefined),
  'ConcurrentExecutions Maximum': (minute) => minute.maxConcurrency || undefined,
  'AsyncEventsReceived Sum': (minute) => minute.events || undefined,
};

/** A metric's minutes and values, oldest first. */
function pointsOf(
  region: Region,
  { Metric: { MetricName, Dimensions = [] }, Stat }: any,
): [number, number | undefined][] {
  if (Dimensions.length === 0 && /^(Unreserved)?ConcurrentExecutions Maximum$/.test(`${MetricName} ${Stat}`)) {
    return [...region.concurrencyByMinute(MetricName === 'ConcurrentExecutions')].sort(([a], [b]) => a - b);
  }
  const valueOf = STATISTICS[`${MetricName} ${Stat}`];
  if (!valueOf || Dimensions[0]?.Name !== 'FunctionName') throw new AwsError(400, 'ValidationError');
  return (region.functions.get(Dimensions[0].Value)?.minutes ?? []).map((minute) => [minute.at, valueOf(minute)]);
}

/** Newest first, and a series can go on over several pages. */
function metricData(region: Region, input: any, { pointsPerPage, editMetricsPage }: Settings) {
  const { MetricDataQueries: queries, StartTime, EndTime, NextToken = '0 0' } = input;
  if (queries.length > 500) throw new AwsError(400, 'ValidationError');
  const hasMinutes = Date.now() / 1000 - StartTime < 15 * 86_400;
  let [index, offset] = NextToken.split(' ').map(Number);
  const results = [];
  for (let room = pointsPerPage; index < queries.length && room > 0;) {
    const { Id, MetricStat } = queries[index];
    if (!/^[a-z]\w*$/.test(Id) || MetricStat.Period !== 60) throw new AwsError(400, 'ValidationError');
    const isKept = hasMinutes && MetricStat.Metric.Namespace === 'AWS/Lambda';
    const series = (isKept ? pointsOf(region, MetricStat) : [])
      .filter(([at, value]) => at * 60 >= StartTime && at * 60 < EndTime && value !== undefined)
      .reverse();
    const points = series.slice(offset, offset + room);
    const isWhole = offset + room >= series.length;
    const Timestamps = points.map(([at]) => at * 60);
    const Values = points.map(([, value]) => value);
    results.push({ Id, Timestamps, Values, StatusCode: isWhole ? 'Complete' : 'PartialData' });
    [index, offset, room] = isWhole ? [index + 1, 0, room - points.length] : [index, offset + room, 0];
  }
  const output = { MetricDataResults: results, NextToken: index < queries.length ? `${index} ${offset}` : undefined };
  editMetricsPage(output, queries);
  return output;
}

/** By IAM action. */
export const ACTIONS: Record<string, (region: Region, input: any, settings: Settings) => object> = {
  'sts:GetCallerIdentity': (_region, _input, { account }) => ({
    Account: account,
    Arn: `arn:aws:iam::${account}:root`,
  }),

  'cloudformation:ListStackResources': (region, { StackName, NextToken }) => {
    const resources = region.stacks.get(StackName);
    if (!resources) throw new AwsError(400, 'ValidationError', `Stack with id ${StackName} does not exist`);
    const [some, next] = page(resources, NextToken, resources.length > 100 ? 100 : 10);
    const member = some.map(({ logicalId, physicalId, type }) => ({
      LogicalResourceId: logicalId,
      PhysicalResourceId: physicalId,
      ResourceType: type,
      ResourceStatus: physicalId ? 'CREATE_COMPLETE' : 'CREATE_FAILED',
    }));
    return { StackResourceSummaries: { member }, NextToken: next };
  },

  'lambda:GetAccountSettings': ({ concurrency, unreserved }) => ({
    AccountLimit: { ConcurrentExecutions: concurrency, UnreservedConcurrentExecutions: unreserved },
  }),

  'lambda:GetFunctionConcurrency': (region, { name }) => ({
    ReservedConcurrentExecutions: functionIn(region, name).reserved,
  }),

  'lambda:GetFunctionConfiguration': (region, { name }) => {
    const { subnetIds, groupIds } = functionIn(region, name);
    const VpcConfig = { SubnetIds: [...subnetIds].reverse(), SecurityGroupIds: groupIds };
    return { FunctionName: name, Environment: { Variables: { PASSWORD: SECRET } }, VpcConfig };
  },

  'lambda:ListProvisionedConcurrencyConfigs': (region, { name, Marker }) => {
    const [some, NextMarker] = page(functionIn(region, name).provisioned, Marker, 1);
    const configs = some.map((executions) => ({ RequestedProvisionedConcurrentExecutions: executions }));
    return { ProvisionedConcurrencyConfigs: configs, NextMarker };
  },

  'servicequotas:GetServiceQuota': ({ quotas }, { QuotaCode }) => {
    if (!(QuotaCode in quotas)) throw new AwsError(400, 'NoSuchResourceException');
    return { Quota: { QuotaCode, Value: quotas[QuotaCode] } };
  },

  'ec2:DescribeSubnets': ({ subnets, interfaces }, input) => {
    const isAsked = subnetFilter(input);
    const asked = [...subnets].filter(([id]) => isAsked(id));
    const [some, nextToken] = page(asked, input.NextToken, 1);
    const item = some.map(([subnetId, { cidr, zone, taken }]) => {
      const used = taken + interfaces.filter((each) => each.subnetId === subnetId).length;
      const availableIpAddressCount = 2 ** (32 - Number(cidr.split('/')[1])) - 5 - used;
      return { subnetId, cidrBlock: cidr, availabilityZone: zone, availableIpAddressCount };
    });
    return { subnetSet: { item }, nextToken };
  },

  'ec2:DescribeNetworkInterfaces': ({ interfaces }, input) => {
    const isAsked = subnetFilter(input);
    // An account hides the interfaces that AWS's services manage, unless it has chosen otherwise.
    const asked = interfaces.filter(({ subnetId }) => isAsked(subnetId) && input.IncludeManagedResources === 'true');
    const [some, nextToken] = page(asked, input.NextToken, asked.length > 100 ? 1000 : 2);
    const item = some.map(({ subnetId, groupIds }) => {
      return { subnetId, interfaceType: 'lambda', groupSet: { item: groupIds.map((groupId) => ({ groupId })) } };
    });
    return { networkInterfaceSet: { item }, nextToken };
  },

  'cloudwatch:GetMetricData': metricData,
};
