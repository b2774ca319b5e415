import { Aspects, cx_api as cxApi, FeatureFlags, Stage } from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { getOrCreate } from '../../core/util/collections';

const HOOK_ID = 'VpcLambdaAlarmsHook';

const coordinators = new WeakMap<IConstruct, StageCoordinator>();

export function areAspectsStabilized(scope: IConstruct): boolean {
  return FeatureFlags.of(scope).isEnabled(cxApi.ASPECT_STABILIZATION) ?? false;
}

/**
 * Completes the alarms of one Stage at synth. It runs among the Stage's Aspects, so that those also visit what it creates.
 *
 * With Aspect stabilization, which is the CDK's default, the tree is walked until nothing is new. The coordinator then
 * comes last, and sees what the app's Aspects have changed. Without, the tree is walked once, and it must come first.
 */
export class StageCoordinator {
  static of(construct: IConstruct): StageCoordinator {
    const stage = Stage.isStage(construct) ? construct : (Stage.of(construct) ?? construct.node.root);
    return getOrCreate(coordinators, stage, () => new StageCoordinator(stage));
  }

  /** True from the coordinator's turn in a synth until all Aspects have run. */
  private hasRun = false;
  private readonly jobs: (() => void)[] = [];
  private readonly isStabilized: boolean;

  private constructor(private readonly stage: Construct) {
    this.isStabilized = areAspectsStabilized(stage);
    if (this.isStabilized) this.runAfterLastChild();
    else Aspects.of(stage).add({ visit: () => this.run() }, { priority: 0 });
    stage.node.addValidation({ validate: () => this.endSynth() });
  }

  /** Whether the app's Aspects have visited all of the Stage, so that resolving a lazy value cannot fix it too early. */
  get haveAspectsRun(): boolean {
    return this.isStabilized && this.hasRun;
  }

  /**
   * Runs `job` in each synth of the Stage.
   *
   * @param resource what the job is for. If an Aspect adds the job, this may be all that the CDK still visits.
   */
  atSynth(job: () => void, resource?: IConstruct): void {
    this.jobs.push(job);
    if (this.hasRun) job();
    else if (resource && !this.isStabilized) Aspects.of(resource).add({ visit: () => this.run() });
  }

  private run(): void {
    if (this.hasRun) return;
    this.hasRun = true;
    for (const job of [...this.jobs]) job();
  }

  /** The Aspect is on a construct of its own, where its priority cannot conflict with one that has already run. */
  private runAfterLastChild(): void {
    const { node } = this.stage;
    const hook = new Construct(this.stage, `${HOOK_ID}${node.children.length}`);
    let isReplaced = false;
    Aspects.of(hook).add({
      visit: () => {
        if (isReplaced || this.hasRun) return;
        isReplaced = node.children.at(-1) !== hook;
        if (isReplaced) this.runAfterLastChild();
        else this.run();
      },
    });
  }

  private endSynth(): string[] {
    const { hasRun } = this;
    this.hasRun = false;
    if (hasRun || this.jobs.length === 0) return [];
    return [
      'The alarms of cdk-vpc-lambda could not be completed, because an Aspect asked for them. Set the context key ' +
        `${cxApi.ASPECT_STABILIZATION} to true, or create the CapacityGuard or CapacityAlarms outside the Aspect.`,
    ];
  }
}
