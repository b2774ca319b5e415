// Adds what `observe` stored to the model. This reader runs last, so that no plan is made from an observation.

import { type QuotaName, type Quotas, QUOTAS } from '../../aws/quotas';
import type { AppModel, FunctionModel } from '../../model/app';
import type { AccountModel } from '../../model/environment';
import { keyOf } from '../../model/observed';
import { type Observation, OBSERVED_QUOTAS, reservedOutside, type StoredObservation } from '../../formats/observation';
import { groupBy, sortBy } from '../../util/collections';
import type { NetworkReader } from '../network/network';
import type { Readers } from '../readers';
import { DeploymentReader } from './deployments';
import { matchObservations } from './matching';
import { applyToSubnets } from './observed-subnets';

/** A top-level stack's name and the id of its account, with the observations that may be of the stack. */
interface StackMatches {
  readonly stack: string;
  readonly account: string;
  readonly matches: readonly StoredObservation[];
}

interface ObservedFigure {
  readonly name: QuotaName;
  readonly at: string;
  readonly value: number;
}

/** @param network the reader that the model's subnets came from */
export function withObservations(model: AppModel, readers: Readers, network: NetworkReader): AppModel {
  const { input, functions } = readers;
  const stacks = input.stacks.flatMap((stack): StackMatches | [] =>
    stack.name ? { stack: stack.name, account: stack.account, matches: matchObservations(stack) } : [],
  );
  const stacksByAccount = groupBy(stacks, ({ account }) => account);
  const stacksByName = groupBy(stacks, ({ stack }) => stack);
  const statedSubnets = new Map(model.subnets.map((subnet) => [subnet.id, subnet]));
  const allSubnets = new Map(statedSubnets);
  const deployments = new DeploymentReader(readers, network);
  const resources = new Map(functions.all.map((resource) => [resource.path, resource]));

  const applyToFunction = <T extends FunctionModel>(fn: T): T => {
    const resource = resources.get(fn.path);
    const ownSubnets = fn.network?.subnets.flatMap((id) => statedSubnets.get(id) ?? []);
    const deployment = resource && deployments.read(fn, resource, ownSubnets);
    const ownStack = stacksByName.get(deployment?.stack ?? '')?.filter(({ account }) => account === fn.account);
    const observation = findOnlyObservation(ownStack ?? []);
    if (!deployment || !observation) return { ...fn, deployment };

    const subnets = applyToSubnets(ownSubnets ?? [], deployment.subnets ?? [], observation, network);
    for (const subnet of subnets) if (subnet.observed) allSubnets.set(subnet.id, subnet);
    return {
      ...fn,
      network: fn.network && {
        ...fn.network,
        subnets: subnets.map(({ id }) => id),
        subnetsUncounted: (fn.network.subnetsUncounted && !subnets[0].observed) || undefined,
      },
      deployment,
      observed: observation.functions[keyOf(deployment)],
    };
  };

  return {
    ...model,
    functions: model.functions.map(applyToFunction),
    otherFunctions: model.otherFunctions.map(applyToFunction),
    subnets: sortBy(allSubnets.values(), ({ id }) => id),
    accounts: model.accounts.map((account) => {
      const members = stacksByAccount.get(account.id) ?? [];
      const observation = findOnlyObservation(members);
      return observation ? applyToAccount(account, observation, input) : withAmbiguousStacks(account, members);
    }),
  };
}

/** Undefined if the stacks match no observation, or more than one between them. */
function findOnlyObservation(stacks: readonly StackMatches[]): Observation | undefined {
  const matches = stacks.flatMap((stack) => stack.matches);
  const [first] = matches;
  const isOne = matches.every(({ account, region }) => account === first.account && region === first.region);
  return isOne ? first?.observation : undefined;
}

function withAmbiguousStacks(account: AccountModel, stacks: readonly StackMatches[]): AccountModel {
  const ambiguousStacks = stacks
    .filter(({ matches }) => matches.length > 1)
    .map(({ stack, matches }) => ({
      stack,
      environments: matches.map((match) => ({ account: match.account, region: match.region })),
    }));
  return ambiguousStacks.length > 0 ? { ...account, ambiguousStacks } : account;
}

/** An observed quota counts if the app states no value for it, or if it is stricter than the stated value. */
function applyToAccount(
  account: AccountModel,
  { quotas, reserved, usage }: Observation,
  input: Readers['input'],
): AccountModel {
  const stacks = input.stacks.filter((stack) => stack.account === account.id);
  const stackPaths = new Set(stacks.map(({ path }) => path));
  const statedFunctions = (input.stated ?? []).filter(({ resource }) => stackPaths.has(resource.stack));
  const statedQuotas: Quotas[] = [...statedFunctions, ...stacks].flatMap((each) => each.quotas ?? []);

  const observed: ObservedFigure[] = OBSERVED_QUOTAS.flatMap((name) => {
    const quota = quotas[name];
    return quota ? { name, at: quota.at, value: quota.value } : [];
  });
  if (reserved) {
    const value = reservedOutside(reserved, new Set(stacks.map(({ name }) => name)));
    observed.push({ name: 'reservedElsewhere', at: reserved.at, value });
    // Lambda lets some accounts with a low quota leave less than the documented minimum. What it has allowed, it allows.
    const left = (quotas.concurrency?.value ?? Infinity) - reserved.total;
    if (reserved.total > 0 && left < QUOTAS.unreservedMinimum.default) {
      observed.push({ name: 'unreservedMinimum', at: reserved.at, value: Math.max(0, left) });
    }
  }
  if (observed.length === 0) return { ...account, usage };

  const inForce = observed.filter(
    ({ name, value }) =>
      statedQuotas.every((stated) => stated[name] === undefined) ||
      QUOTAS[name].strictest(value, account.quotas[name]) !== account.quotas[name],
  );
  const [oldest] = (inForce.length > 0 ? inForce : observed).map(({ at }) => at).sort();
  return {
    ...account,
    quotas: { ...account.quotas, ...Object.fromEntries(inForce.map(({ name, value }) => [name, value])) },
    observed: { at: oldest, quotas: inForce.map(({ name }) => name) },
    usage,
  };
}
