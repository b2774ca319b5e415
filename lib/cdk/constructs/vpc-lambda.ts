import { type aws_cloudwatch as cloudwatch, type aws_iam as iam, aws_lambda as lambda } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { CapacityPlan } from '../../core/model/plan';
import { PropValidator } from '../tree/prop-validator';
import { CapacityGuard } from './capacity-guard';
import { VPC_LAMBDA } from './function-spec';
import type { CapacityOptions } from './options';

/** Props of `VpcLambda`: every prop of `lambda.Function`, with the load and the other capacity options. */
export interface VpcLambdaProps extends lambda.FunctionProps, CapacityOptions {}

/**
 * A Lambda function that is sized for its load, and fails the synth when the load does not fit.
 *
 * A `VpcLambda` replaces `lambda.Function` without changing a logical id, and adds:
 *
 * - reserved concurrency, unless you set `reservedConcurrentExecutions` or `reserveConcurrency: false`
 * - a dead-letter queue, unless you supply one, set `deadLetterQueueEnabled: false` or have only polled sources
 * - alarms on the stack's topic, which `alarms` changes or turns off
 * - a row on the stack's dashboard, unless you set `dashboard: false`
 */
export class VpcLambda extends lambda.Function {
  private readonly guard: CapacityGuard;

  constructor(scope: Construct, id: string, props: VpcLambdaProps) {
    super(scope, id, props);
    Object.defineProperty(this, VPC_LAMBDA, { value: true });
    this.guard = new CapacityGuard(this, 'Capacity', { ...props, handler: this });
  }

  /**
   * The concurrency and network capacity that the function needs at its peak.
   *
   * At synth, a sized reservation also gets room for the provisioned concurrency of the function's aliases and versions.
   */
  public get plan(): CapacityPlan {
    return this.guard.plan;
  }

  /** Every alarm created for the function. */
  public get alarms(): cloudwatch.Alarm[] {
    return this.guard.alarms;
  }

  /** The function's row of graphs, for a dashboard of your own. */
  public get widgets(): cloudwatch.IWidget[] {
    return this.guard.widgets;
  }

  /** Adds an event source mapping. The function's load has already made the mapping of each source that the load names. */
  public override addEventSourceMapping(
    id: string,
    options: lambda.EventSourceMappingOptions,
  ): lambda.EventSourceMapping {
    // The CDK's own error for this case speaks only of a construct id that is taken.
    if (this.node.tryFindChild(id) instanceof lambda.EventSourceMapping) {
      new PropValidator(this.node.path).reject(
        `the mapping ${id}`,
        'exists already. If the load names that source, pass the event source in the events prop, where the load ' +
          'adopts it, or remove the event source and move its props to the load',
      );
    }
    return super.addEventSourceMapping(id, options);
  }

  /** Denies a role, user or group the right to change or remove the function's reserved concurrency. */
  public denyConcurrencyChanges(identity: iam.IIdentity): void {
    this.guard.denyConcurrencyChanges(identity);
  }
}
