import { type aws_cloudwatch as cloudwatch, type aws_iam as iam, aws_lambda as lambda, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { checkForSecondMapping } from '../load/second-mapping';
import type { CapacityPlan } from '../../core/model/plan';
import { FunctionMonitor } from '../monitoring/function-monitor';
import { isPolled } from '../../core/sizing/load-kinds';
import type { GuardedFunction } from '../tree/function-spec';
import { PropValidator } from '../tree/prop-validator';
import { addFunctionDeadLetterQueue } from '../wiring/dead-letters/function-queue';
import { resolveDeadLetterOptions } from '../wiring/dead-letters/options';
import { denyConcurrencyChanges } from '../wiring/iam/grants';
import { passOnConditions } from './conditional-wiring';
import { applyDefaultsToFunction } from './defaults';
import type { CapacityOptions } from './options';
import { CapacityPlugin } from './plugin';
import { buildFunctionSpec, VPC_LAMBDA } from './function-spec';
import { reserveForProvisioned } from './provisioned-concurrency';

/** Props of `CapacityGuard`. */
export interface CapacityGuardProps extends CapacityOptions {
  /** The function to guard, which this app must define. The guard reads its VPC, subnets, memory and timeout. */
  readonly handler: lambda.IFunction;

  /**
   * Whether to give the function a dead-letter queue if it has none. The guard cannot see `deadLetterQueueEnabled:
   * false` on the function, so repeat the setting here.
   *
   * @default - true, unless the function has only polled sources
   */
  readonly deadLetterQueueEnabled?: boolean;
}

/**
 * Gives an existing function of the app the sizing, checks, dead-letter queue and alarms that a `VpcLambda` has.
 *
 * Use a guard with a `NodejsFunction`, a `DockerImageFunction`, or a function that another construct creates. Create
 * the guard after the function's event sources: a load adopts the mapping that the function has for its source.
 */
export class CapacityGuard extends Construct {
  private readonly guarded: GuardedFunction;
  private readonly monitor: FunctionMonitor;

  constructor(scope: Construct, id: string, props: CapacityGuardProps) {
    super(scope, id);
    const { handler } = props;
    // Errors name the construct that the user wrote, which for a VpcLambda is the function.
    const owner = scope === handler ? scope : this;
    const validator: PropValidator = new PropValidator(owner.node.path);
    if (!(handler instanceof lambda.Function)) {
      validator.reject(
        'handler',
        `must be a lambda.Function that this app defines, but ${handler?.node?.path} is imported, or is an alias, a ` +
          'version or a singleton, so its concurrency cannot be set from here. Guard the function where it is defined',
      );
    }
    const plugin = CapacityPlugin.of(handler);
    const existingGuardPath = plugin.guarded.get(handler)?.guard.node.path;
    if (existingGuardPath) {
      validator.reject(
        'handler',
        `${handler.node.path} is already guarded by ${existingGuardPath}. State several triggers with Load.combine`,
      );
    }

    const options = applyDefaultsToFunction(handler, props);
    const deadLetterOptions = resolveDeadLetterOptions(handler, options, validator);
    const { spec, parts, planInput } = buildFunctionSpec(owner, handler, VPC_LAMBDA in handler, options);
    const { plan, demand, timeoutSeconds } = spec;
    if (demand.reservation === 'sized') {
      (handler.node.defaultChild as lambda.CfnFunction).reservedConcurrentExecutions = plan.reservedConcurrency;
    }

    const context = { handler, timeoutSeconds, ...deadLetterOptions };
    const mappings = parts.map((part, i) => part.configureMapping?.(context, demand.loads[i]));
    for (const [i, mapping] of mappings.entries()) if (mapping) checkForSecondMapping(handler, parts[i], mapping);
    const hasOnlyPolledSources = demand.loads.every(isPolled);
    addFunctionDeadLetterQueue(handler, {
      enabled: options.deadLetterQueueEnabled ?? !hasOnlyPolledSources,
      ...deadLetterOptions,
    });

    // Alarms stay in the function's stack, so that monitoring adds no reference between stacks.
    const alarmScope = Stack.of(this) === handler.stack ? this : new Construct(handler, 'Capacity');
    const guarded = (this.guarded = { ...spec, guard: this, mappings });
    reserveForProvisioned(guarded, planInput);
    passOnConditions(guarded);
    this.monitor = new FunctionMonitor(alarmScope, guarded, options, validator);
    plugin.guarded.set(handler, guarded);
  }

  /**
   * The concurrency and network capacity that the function needs at its peak.
   *
   * At synth, a sized reservation also gets room for the provisioned concurrency of the function's aliases and versions.
   */
  public get plan(): CapacityPlan {
    return this.guarded.plan;
  }

  /** Every alarm created for the function. */
  public get alarms(): cloudwatch.Alarm[] {
    return this.monitor.alarms();
  }

  /** The function's row of graphs, for a dashboard of your own. */
  public get widgets(): cloudwatch.IWidget[] {
    return this.monitor.widgets();
  }

  /** Denies a role, user or group the right to change or remove the function's reserved concurrency. */
  public denyConcurrencyChanges(identity: iam.IIdentity): void {
    denyConcurrencyChanges(this.guarded.handler, identity);
  }
}
