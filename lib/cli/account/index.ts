import { type Environment, environmentId } from '../../core/model/environment';
import { type Span, timeOf } from '../../core/traffic/minutes';
import { groupBy } from '../../core/util/collections';
import { sum } from '../../core/util/numbers';
import { type LookupRole, resolveRoleArn } from './connection/lookup-role';
import { EnvironmentReader, type EnvironmentResult } from './environment-reader';
import type { Located, ReadContext } from './reading';
import { describeError, FatalError, NetworkError } from './sdk-errors';
import { type Clients, type ConnectionSettings, type Identity, Session } from './session';
import { SkipLog, type Skipped } from './skip-log';

/** The lookup role of one top-level stack. */
export interface StackLookupRole extends Pick<Environment, 'account' | 'region'> {
  readonly stack: string;
  readonly role: LookupRole;
}

export interface ObserveRequest {
  readonly functions: readonly Located[];
  readonly span: Span;
  readonly connection: ConnectionSettings;
  /** Called only if a stack is in another account than the credentials. */
  readLookupRoles(): readonly StackLookupRole[];
  /** Called once, before the first request to CloudWatch, with the number of metrics that AWS will bill. */
  onMetricsCounted(metricCount: number): void;
  /** Called whenever an item has been read. `label` names the items, such as "stacks". */
  onProgress(region: string, label: string, done: number, total: number): void;
}

/** The real account and region that a group of the report's stacks is read from. */
interface ResolvedEnvironment extends Required<Pick<Environment, 'account' | 'region'>> {
  /** The id of the environment's entry in the report's `accounts`. Of several, that of the first function. */
  readonly reportAccountId: string;
}

export type ObservedEnvironment = ResolvedEnvironment & EnvironmentResult;

export interface ObserveResult {
  readonly environments: readonly ObservedEnvironment[];
  readonly skipped: readonly Skipped[];
}

const NO_REGION = 'it names no region, and none is configured; set AWS_REGION, or give it an env';

/** Reads quotas, subnets and traffic in each account and region of the app. */
export async function readAccounts(request: ObserveRequest): Promise<ObserveResult> {
  const session = await Session.open(request.connection);
  const needsDefaultRegion = request.functions.some(({ deployment }) => !deployment.region);
  const defaultRegion = needsDefaultRegion ? await session.findDefaultRegion() : undefined;
  const regions = [...new Set(request.functions.flatMap(({ deployment }) => deployment.region ?? defaultRegion ?? []))];
  if (regions.length === 0) {
    throw new FatalError(
      'The stacks name no region, and none is configured',
      "Set AWS_REGION, or the profile's region.",
    );
  }
  const identity = await session.readIdentity(regions);
  const { span } = request;
  const resolveEnvironment = ({ deployment }: Located): { account: string; region?: string } => ({
    account: deployment.account ?? identity.account,
    region: deployment.region ?? defaultRegion,
  });

  const skipLogs: SkipLog[] = [];
  const readers = new Map<ResolvedEnvironment, EnvironmentReader>();
  for (const [environmentName, functions] of groupBy(request.functions, (fn) =>
    environmentId(resolveEnvironment(fn)),
  )) {
    const { account, region } = resolveEnvironment(functions[0]);
    const skipLog = new SkipLog();
    skipLogs.push(skipLog);
    const stacks = new Set(functions.map(({ deployment }) => deployment.stack));
    const { clients, problem = NO_REGION } = region
      ? await connect(request, session, identity, { account, region, stacks })
      : {};
    if (!clients || !region) {
      for (const stack of stacks) skipLog.addFailure(`stack ${stack}`, problem);
      continue;
    }
    const context: ReadContext = {
      ...clients,
      environmentName,
      observedAt: timeOf(span.to),
      skipLog,
      advanceProgress: createProgressCounter(request, region),
    };
    const reader = await EnvironmentReader.locateFunctions(context, functions);
    readers.set({ reportAccountId: functions[0].account, account, region }, reader);
  }

  request.onMetricsCounted(sum([...readers.values()], (reader) => reader.metricCount));
  const environments: ObservedEnvironment[] = [];
  for (const [environment, reader] of readers) environments.push({ ...environment, ...(await reader.read(span)) });
  return { environments, skipped: skipLogs.flatMap(({ entries }) => entries) };
}

/** Another account than that of the credentials is reached through the first of its stacks' lookup roles that works. */
async function connect(
  request: ObserveRequest,
  session: Session,
  identity: Identity,
  { account, region, stacks }: { account: string; region: string; stacks: ReadonlySet<string> },
): Promise<{ clients?: Clients; problem?: string }> {
  if (account === identity.account) return { clients: await session.createClients(region) };
  const rolesByArn = new Map(
    request
      .readLookupRoles()
      .filter((each) => stacks.has(each.stack) && each.account === account && (each.region ?? region) === region)
      .map(({ role }) => [resolveRoleArn(role, identity.partition, account, region), role]),
  );
  let cause = 'the cloud assembly has no lookup role for it';
  let advice = "Run again with that account's --profile.";
  for (const [arn, role] of rolesByArn) {
    try {
      return { clients: await session.createClients(region, { ...role, arn }) };
    } catch (error) {
      if (error instanceof FatalError) throw error;
      cause = `sts:AssumeRole failed for its lookup role ${arn}: ${describeError(error)}`;
      advice =
        error instanceof NetworkError
          ? error.advice
          : `Run again with that account's --profile, or bootstrap it with --trust-for-lookup ${identity.account}.`;
    }
  }
  const where = environmentId({ account, region });
  return { problem: `it is in ${where}, the credentials are for ${identity.account}, and ${cause}. ${advice}` };
}

function createProgressCounter(request: ObserveRequest, region: string): ReadContext['advanceProgress'] {
  const doneByLabel = new Map<string, number>();
  return (label, total) => {
    const done = (doneByLabel.get(label) ?? 0) + 1;
    doneByLabel.set(label, done);
    request.onProgress(region, label, done, total);
  };
}
