// Gives a sized reservation room for what a function's aliases and versions provision. That happens at synth, because
// they can be made after the load, and anywhere in the Stage.

import { type aws_lambda as lambda, type CfnResource, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { ProvisionedDemand } from '../../core/model/loads';
import { planFunction, type PlanInput } from '../../core/sizing/plan';
import { getOrCreate, groupBy } from '../../core/util/collections';
import { asNumber } from '../../core/util/json';
import { sum } from '../../core/util/numbers';
import { findNamedFunctions } from '../monitoring/sources/attached-resources';
import { StageCoordinator } from '../monitoring/stage-coordinator';
import { listProperties, readProperty } from '../tree/escape-hatches';
import type { GuardedFunction } from '../tree/function-spec';
import { isOfType } from '../tree/resources';
import { findReferencedResources, indexStageAtSynth, type ResourceIndex } from '../wiring/references';

const QUALIFIER_TYPES = ['AWS::Lambda::Alias', 'AWS::Lambda::Version'];
const SCALABLE_TARGET_TYPE = 'AWS::ApplicationAutoScaling::ScalableTarget';

/** The types of resource that name a function for another purpose than to invoke it. */
const NO_CALLER =
  /^AWS::(CloudWatch|CloudFormation::Stack$|CodeDeploy|Logs::(LogGroup|Query)|Lambda::(Alias|Version))|ScalableTarget|LogRetention/;

/** The functions that something may invoke without a qualifier, and those that something may invoke with one. */
type Invoked = Record<'bare' | 'qualified', Set<CfnResource>>;

const provisionersByIndex = new WeakMap<ResourceIndex, Map<CfnResource | undefined, CfnResource[]>>();
const invokedByIndex = new WeakMap<ResourceIndex, Invoked>();

/** Has a function planned again at synth if it has provisioned concurrency, and updates its spec and its reservation. */
export function reserveForProvisioned(guarded: GuardedFunction, planInput: PlanInput): void {
  const resource = guarded.handler.node.defaultChild as lambda.CfnFunction;
  const planAgain = (index: ResourceIndex): void => {
    const provisioned = readProvisionedDemand(resource, index);
    const { plan } = planFunction({ ...planInput, demand: { ...planInput.demand, provisioned } });
    // A reservation that an Aspect or an escape hatch has changed is no longer the library's to size.
    const isSized = guarded.demand.reservation === 'sized';
    if (isSized && resource.reservedConcurrentExecutions === guarded.plan.reservedConcurrency) {
      resource.reservedConcurrentExecutions = plan.reservedConcurrency;
    }
    Object.assign(guarded, { plan, demand: { ...guarded.demand, provisioned } });
  };
  StageCoordinator.of(resource).atSynth(() => {
    const index = indexStageAtSynth(resource);
    if (findProvisioners(resource, index).length > 0) planAgain(index);
  }, resource);
}

/** The aliases, versions and scalable targets that provision concurrency for a function. */
function findProvisioners(fn: lambda.CfnFunction, index: ResourceIndex): CfnResource[] {
  const byFunction = getOrCreate(provisionersByIndex, index, () =>
    groupBy(
      index.ofType(...QUALIFIER_TYPES, SCALABLE_TARGET_TYPE).filter((each) => countProvisioned(each) > 0),
      (each) => findNamedFunctions(each, readProperty(each, ['FunctionName']) ?? readProperty(each, ['ResourceId']))[0],
    ),
  );
  return byFunction.get(fn) ?? [];
}

/** Resolves the lazy values of every resource in the index, so call it only after the app's Aspects have run. */
function readProvisionedDemand(fn: lambda.CfnFunction, index: ResourceIndex): ProvisionedDemand {
  const provisioners = findProvisioners(fn, index);
  const qualifiers = provisioners.filter((each) => isOfType(each, ...QUALIFIER_TYPES));
  const addedByScaling = (bound: string): number =>
    sum(
      provisioners.filter((each) => !qualifiers.includes(each)),
      (target) => {
        const [alias] = findReferencedResources(target, readProperty(target, ['ResourceId']));
        return Math.max(0, readNumber(target, bound) - countProvisioned(alias));
      },
    );
  const stated = sum(qualifiers, countProvisioned);
  const onVersions = sum(qualifiers, (each) => (isOfType(each, 'AWS::Lambda::Version') ? countProvisioned(each) : 0));

  const { bare, qualified } = getOrCreate(invokedByIndex, index, () => findInvoked(Stage.of(fn) ?? fn.stack));
  return {
    most: stated + addedByScaling('MaxCapacity'),
    duringDeployment: stated + addedByScaling('MinCapacity') + onVersions,
    mayInvokeBare: bare.has(fn) || !qualified.has(fn),
  };
}

function findInvoked(scope: IConstruct): Invoked {
  const invoked: Invoked = { bare: new Set(), qualified: new Set() };
  for (const caller of scope.node.findAll()) {
    if (!isOfType(caller) || NO_CALLER.test(caller.cfnResourceType)) continue;
    const isInvokeConfig = caller.cfnResourceType === 'AWS::Lambda::EventInvokeConfig';
    const properties = isInvokeConfig ? readProperty(caller, ['DestinationConfig']) : listProperties(caller);
    const isUrlOfAlias = caller.cfnResourceType === 'AWS::Lambda::Url' && readProperty(caller, ['Qualifier']);
    for (const target of findReferencedResources(caller, properties)) {
      const [fn] = QUALIFIER_TYPES.includes(target.cfnResourceType) ? findNamedFunctions(target, target.ref) : [target];
      invoked[fn !== target || isUrlOfAlias ? 'qualified' : 'bare'].add(fn);
    }
  }
  return invoked;
}

function countProvisioned(resource: CfnResource): number {
  return isOfType(resource, SCALABLE_TARGET_TYPE)
    ? readNumber(resource, 'MaxCapacity')
    : readNumber(resource, 'ProvisionedConcurrencyConfig', 'ProvisionedConcurrentExecutions');
}

/** A number that only the deployment knows counts as 0. */
function readNumber(resource: CfnResource, ...path: string[]): number {
  return asNumber(resource.stack.resolve(readProperty(resource, path))) ?? 0;
}
