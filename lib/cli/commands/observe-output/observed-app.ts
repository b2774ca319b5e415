// The app of a report, with the figures that this run of `observe` has read.

import type { ObservedEnvironment } from '../../account';
import { QUOTA_NAMES, type Quotas, QUOTAS } from '../../../core/aws/quotas';
import type { AppModel, FunctionModel } from '../../../core/model/app';
import type { AccountModel } from '../../../core/model/environment';
import { asStated, type SubnetSource } from '../../../core/model/observed';
import { type Observation, reservedOutside } from '../../../core/formats/observation';
import { AppIndex } from '../../../core/sizing/app-index';
import { applyToSubnet } from '../../../core/templates/observations/observed-subnets';

/** Only the functions that were read in this run have observed traffic, so only they get advice. */
export function buildObservedApp(report: AppModel, environments: readonly ObservedEnvironment[]): AppIndex {
  const read = new Map(
    environments.flatMap((environment) =>
      environment.functions.map(({ fn, traffic }) => [fn.path, { environment, traffic }] as const),
    ),
  );
  const subnets = new Map(report.subnets.map((subnet) => [subnet.id, subnet]));
  const applyToSubnets = (fn: FunctionModel, sources: readonly SubnetSource[], observation: Observation): void =>
    sources.forEach(({ key }, i) => {
      const subnet = subnets.get(fn.network?.subnets[i] ?? '');
      if (!subnet || !Object.hasOwn(observation.subnets, key)) return;
      subnets.set(subnet.id, applyToSubnet(asStated(subnet), observation.subnets[key]));
    });
  const applyToFunction = <T extends FunctionModel>(fn: T): T => {
    const { environment, traffic } = read.get(fn.path) ?? {};
    if (environment) applyToSubnets(fn, fn.deployment?.subnets ?? [], environment.observation);
    // Stages without an `env` have an account each in the report, but share the one that they were read from.
    return { ...fn, account: environment?.reportAccountId ?? fn.account, observed: traffic };
  };
  return new AppIndex({
    ...report,
    functions: report.functions.map(applyToFunction),
    otherFunctions: report.otherFunctions.map(applyToFunction),
    subnets: [...subnets.values()],
    accounts: report.accounts.map((account) => {
      const environment = environments.find(({ reportAccountId }) => reportAccountId === account.id);
      return environment ? applyToAccount(account, environment.observation) : account;
    }),
  });
}

/** The observed quotas in the shape of the `quotas` prop, and in its order. */
export function toQuotas({ quotas, reserved }: Observation): Quotas {
  const { concurrency, ...eniQuotas } = Object.fromEntries(
    Object.entries(quotas).map(([name, { value }]) => [name, value]),
  );
  const elsewhere = reserved && {
    reservedElsewhere: reservedOutside(reserved, new Set(Object.keys(reserved.byStack))),
  };
  return { ...(concurrency !== undefined && { concurrency }), ...elsewhere, ...eniQuotas };
}

/** As at synth, an observed quota replaces a default or an earlier observation. Against a stated one, the stricter counts. */
function applyToAccount(account: AccountModel, observation: Observation): AccountModel {
  const observed = toQuotas(observation);
  const entries = QUOTA_NAMES.map((name) => {
    const [atSynth, value = atSynth] = [account.quotas[name], observed[name]];
    const isStated = atSynth !== QUOTAS[name].default && !account.observed?.quotas.includes(name);
    return [name, isStated ? QUOTAS[name].strictest(atSynth, value) : value];
  });
  return { ...account, quotas: Object.fromEntries(entries), usage: observation.usage ?? account.usage };
}
