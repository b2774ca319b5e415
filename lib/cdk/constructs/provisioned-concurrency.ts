// Gives a sized reservation room for what a function's aliases and versions provision. That happens at synth, because
// they can be made after the load, and anywhere in the Stage.

import type { aws_lambda as lambda, CfnResource } from 'aws-cdk-lib';
import { planFunction, type PlanInput } from '../../core/sizing/plan';
import { ProvisioningReader } from '../../core/templates/functions/provisioning';
import type { ConstructView } from '../tree/construct-view';
import { listProperties, readProperty } from '../tree/escape-hatches';
import type { GuardedFunction } from '../tree/function-spec';
import { findReferencedResources } from '../tree/render';
import { isOfType } from '../tree/resources';
import { StageCoordinator } from '../tree/stage-coordinator';

/** The types of resource that name a function for another purpose than to invoke it. */
const NO_CALLER =
  /^AWS::(CloudWatch|CloudFormation::Stack$|CodeDeploy|Logs::(LogGroup|Query)|Lambda::(Alias|Version))|ScalableTarget|LogRetention/;

/** Has a function planned again at synth if it has provisioned concurrency, and updates its spec and its reservation. */
export function reserveForProvisioned(guarded: GuardedFunction, planInput: PlanInput): void {
  const resource = guarded.handler.node.defaultChild as lambda.CfnFunction;
  StageCoordinator.of(resource).atSynth(resource, (view) => {
    const { provisionedConcurrency, provisioning } = view
      .reader(ProvisioningReader)
      .provisioningOf(view.resourceOf(resource));
    if (!provisioning) return;
    const { bare, qualified } = view.reader(InvokedFunctions);
    const provisioned = {
      most: provisioning.scalesTo ?? provisioning.stated,
      duringDeployment: provisionedConcurrency + provisioning.onVersions,
      mayInvokeBare: bare.has(resource) || !qualified.has(resource),
    };
    const { plan } = planFunction({ ...planInput, demand: { ...planInput.demand, provisioned } });
    // A reservation that an Aspect or an escape hatch has changed is no longer the library's to size.
    const isSized = guarded.demand.reservation === 'sized';
    if (isSized && resource.reservedConcurrentExecutions === guarded.plan.reservedConcurrency) {
      resource.reservedConcurrentExecutions = plan.reservedConcurrency;
    }
    Object.assign(guarded, { plan, demand: { ...guarded.demand, provisioned } });
  });
}

/**
 * The functions that something may invoke without a qualifier, and those that something may invoke with one. A missed
 * call would be throttled, so any mention counts, such as a function's name in another's environment.
 */
class InvokedFunctions {
  readonly bare = new Set<CfnResource>();
  readonly qualified = new Set<CfnResource>();

  constructor(view: ConstructView) {
    for (const caller of view.constructsOfType(...view.types.filter((type) => !NO_CALLER.test(type)))) {
      const isInvokeConfig = caller.cfnResourceType === 'AWS::Lambda::EventInvokeConfig';
      const properties = isInvokeConfig ? readProperty(caller, ['DestinationConfig']) : listProperties(caller);
      const isUrlOfAlias = caller.cfnResourceType === 'AWS::Lambda::Url' && readProperty(caller, ['Qualifier']);
      for (const target of findReferencedResources(caller, properties)) {
        const isQualifier = isOfType(target, 'AWS::Lambda::Alias', 'AWS::Lambda::Version');
        const fn = isQualifier && view.functions.targetAt(view.resourceOf(target), 'FunctionName')?.fn;
        (isQualifier || isUrlOfAlias ? this.qualified : this.bare).add(fn ? view.constructOf(fn) : target);
      }
    }
  }
}
