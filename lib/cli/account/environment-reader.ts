import pMap from 'p-map';
import { keyOf, type ObservedTraffic } from '../../core/model/observed';
import type { Span } from '../../core/traffic/minutes';
import { summarizeTraffic } from '../../core/traffic/summary';
import { type Observation, OBSERVATION_VERSION, type Reservations } from '../../core/formats/observation';
import { getOrCreate, groupBy } from '../../core/util/collections';
import { sum } from '../../core/util/numbers';
import type { ObsoleteKeys } from './merge-observations';
import { type FunctionSettings, NO_VPC, readFunctionSettings, type VpcConfig } from './readers/functions';
import { chooseMetrics, measureShortHistory, readMetrics } from './readers/metrics';
import { readQuotas } from './readers/quotas';
import { DeployedStacks } from './readers/stacks';
import { readSubnets } from './readers/subnets';
import { AppConcurrency, readUsage, USAGE_QUERIES } from './readers/usage';
import type { DeployedFunction, Located, ReadContext } from './reading';

const FUNCTIONS_READ_AT_ONCE = 4;

export interface ObservedFunction {
  readonly fn: Located;
  readonly traffic: ObservedTraffic;
  /** The days since the function's first metrics. Set only if that is shorter than the observed period. */
  readonly historyDays?: number;
}

/** Gives the settings of a function by its physical name, and asks Lambda only the first time. */
type SettingsReader = (functionName: string) => Promise<FunctionSettings>;

export interface EnvironmentResult {
  /** What this run read, without anything that an earlier run stored. */
  readonly observation: Observation;
  readonly obsoleteKeys: ObsoleteKeys;
  readonly functions: readonly ObservedFunction[];
}

/** Reads the quotas, subnets, functions and traffic of one account in one region. */
export class EnvironmentReader {
  /** Lists the app's stacks in CloudFormation to find the physical name of each function. */
  static async locateFunctions(context: ReadContext, functions: readonly Located[]): Promise<EnvironmentReader> {
    const { skipLog, environmentName } = context;
    const locations = functions.flatMap(({ deployment }) => [
      deployment,
      ...(deployment.subnets ?? []).flatMap(({ location }) => location ?? []),
    ]);
    const stacks = await DeployedStacks.read(context, [...new Set(locations.map(({ stack }) => stack))]);
    for (const stack of stacks.undeployed) skipLog.addNote(`stack ${stack} in ${environmentName}`, 'not deployed yet');

    const deployed: DeployedFunction[] = [];
    for (const fn of functions) {
      const functionName = stacks.physicalIdAt(fn.deployment);
      if (functionName) deployed.push({ fn, functionName });
      else if (!stacks.unreadable.has(fn.deployment.stack)) skipLog.addNote(fn.path, 'not deployed yet');
    }
    return new EnvironmentReader(context, functions, stacks, deployed);
  }

  private constructor(
    private readonly context: ReadContext,
    private readonly functions: readonly Located[],
    private readonly stacks: DeployedStacks,
    private readonly deployed: readonly DeployedFunction[],
  ) {}

  /** The number of metrics that `read` will request from CloudWatch. */
  get metricCount(): number {
    return sum(this.deployed, ({ fn }) => chooseMetrics(fn).length) + USAGE_QUERIES.length;
  }

  async read(span: Span): Promise<EnvironmentResult> {
    const { context, stacks } = this;
    const { quotas, totalReserved } = await readQuotas(context);
    const readSettings = this.createSettingsReader(Boolean(totalReserved));
    const appConcurrency = new AppConcurrency(span);
    const [settings, observed] = await Promise.all([
      pMap(
        stacks.functions,
        async ({ functionName }) => {
          return [functionName, await readSettings(functionName)] as const;
        },
        { concurrency: FUNCTIONS_READ_AT_ONCE },
      ),
      readMetrics(context, this.deployed, span, async ({ fn, functionName }, minutes) => {
        const { isReserved } = await readSettings(functionName);
        if (isReserved !== undefined) appConcurrency.add(functionName, minutes, isReserved);
        return { fn, traffic: summarizeTraffic(fn, minutes, span), historyDays: measureShortHistory(minutes, span) };
      }),
    ]);
    const settingsByName = new Map(settings);
    const hasWholeApp =
      stacks.unreadable.size === 0 &&
      this.deployed.every(({ functionName }) => appConcurrency.functionNames.has(functionName));
    const usage = await readUsage(context, span, hasWholeApp ? appConcurrency : undefined);
    const findSettings = (fn: Located): FunctionSettings | undefined =>
      settingsByName.get(stacks.physicalIdAt(fn.deployment) ?? '');
    const findVpcConfig = (fn: Located): VpcConfig | undefined => {
      const settings = findSettings(fn);
      const isUndeployed = !settings && !stacks.unreadable.has(fn.deployment.stack);
      return isUndeployed ? NO_VPC : settings?.vpcConfig;
    };
    const { subnets, checkedKeys } = await readSubnets(context, this.functions, stacks, findVpcConfig);

    const existing = this.deployed.filter(({ fn }) => !findSettings(fn)?.isDeleted);
    const existingKeys = new Set(existing.map(({ fn }) => keyOf(fn.deployment)));
    const functions = observed.filter(({ fn }) => existingKeys.has(keyOf(fn.deployment)));
    const observation: Observation = {
      version: OBSERVATION_VERSION,
      quotas,
      reserved: totalReserved === undefined ? undefined : this.sumReservationsByStack(totalReserved, settingsByName),
      usage,
      stacks: stacks.deployed,
      subnets,
      functions: Object.fromEntries(functions.map(({ fn, traffic }) => [keyOf(fn.deployment), traffic])),
    };
    const obsoleteKeys: ObsoleteKeys = {
      isObsoleteFunction: (key) => stacks.isKeyInListedStack(key) && !existingKeys.has(key),
      isObsoleteStack: (name) => stacks.undeployed.has(name),
      isObsoleteSubnet: (key) => checkedKeys.has(key),
    };
    return { observation, obsoleteKeys, functions };
  }

  /** @param accountHasReservations if false, no function has provisioned concurrency, so that API call is saved */
  private createSettingsReader(accountHasReservations: boolean): SettingsReader {
    const { context, stacks } = this;
    const reportFunctions = new Map(this.deployed.map(({ fn, functionName }) => [functionName, fn]));
    const read: SettingsReader = async (functionName) => {
      const fn = reportFunctions.get(functionName);
      const settings = await readFunctionSettings(context, {
        functionName,
        displayName: fn?.path ?? `function ${functionName}`,
        needsProvisionedConcurrency: accountHasReservations,
        needsVpcConfig: fn?.deployment.subnets !== undefined,
      });
      if (fn && settings.isDeleted) context.skipLog.addNote(fn.path, 'its stack lists it, but Lambda does not have it');
      context.advanceProgress('functions', stacks.functions.length);
      return settings;
    };
    const started = new Map<string, Promise<FunctionSettings>>();
    return (functionName) => getOrCreate(started, functionName, () => read(functionName));
  }

  /**
   * Undefined if a stack or a function of the app could not be read. A synth would otherwise count the missing
   * reservations twice: once from the templates, and once as reserved by other apps.
   */
  private sumReservationsByStack(
    total: number,
    settingsByName: ReadonlyMap<string, FunctionSettings>,
  ): Reservations | undefined {
    const { names, functions, unreadable } = this.stacks;
    const allocatedTo = ({ functionName }: { functionName: string }): number | undefined =>
      settingsByName.get(functionName)?.allocatedConcurrency;
    if (unreadable.size > 0 || functions.some((fn) => allocatedTo(fn) === undefined)) return undefined;

    const functionsByStack = groupBy(functions, ({ stack }) => stack);
    const byStack = names.map(
      (stack) => [stack, sum(functionsByStack.get(stack) ?? [], (fn) => allocatedTo(fn) ?? 0)] as const,
    );
    return { at: this.context.observedAt, total, byStack: Object.fromEntries(byStack) };
  }
}
