import { Aspects, type CfnResource, cx_api as cxApi, FeatureFlags, Stage } from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { getOrCreate } from '../../core/util/collections';
import { ConstructView, listResources } from './construct-view';

type Job = (view: ConstructView) => void;

const coordinators = new WeakMap<IConstruct, StageCoordinator>();

/** The one instance of a class that belongs to a construct. The coordinator of the construct's Stage keeps it. */
export function stateOf<Owner extends IConstruct, T>(owner: Owner, State: new (owner: Owner) => T): T {
  const byOwner = getOrCreate(StageCoordinator.of(owner).states, State, () => new Map());
  return getOrCreate(byOwner, owner, () => new State(owner)) as T;
}

/**
 * Holds the library's state for one Stage, and does the work that must wait until the app is whole. It runs among the
 * Stage's Aspects, so that those also visit what it creates.
 *
 * With Aspect stabilization, which is the CDK's default, the tree is walked until nothing is new. The coordinator then
 * comes last, and sees what the app's Aspects have changed. Without, the tree is walked once, and it must come first.
 */
export class StageCoordinator {
  static of(construct: IConstruct): StageCoordinator {
    const stage = Stage.isStage(construct) ? construct : (Stage.of(construct) ?? construct.node.root);
    return getOrCreate(coordinators, stage, () => new StageCoordinator(stage));
  }

  /** For `stateOf`: by class, and then by construct. */
  readonly states = new Map<unknown, Map<IConstruct, unknown>>();
  /** True from the coordinator's turn until the Stage's last Aspect. An Aspect that is added then may never be visited. */
  isRunning = false;
  private readonly jobs: Job[] = [];
  private lastJob?: Job;
  private currentView?: ConstructView;
  private hasStageAspect = false;
  private hook?: IConstruct;

  private constructor(readonly stage: Construct) {
    stage.node.addValidation({ validate: () => this.endSynth() });
  }

  get isStabilized(): boolean {
    return FeatureFlags.of(this.stage).isEnabled(cxApi.ASPECT_STABILIZATION) ?? false;
  }

  /** Whether the app's Aspects have visited all of the Stage, so that its resources are as they will be deployed. */
  get haveAspectsRun(): boolean {
    return this.isRunning && this.isStabilized;
  }

  /** The Stage's resources, for use at synth. */
  get view(): ConstructView {
    return (this.currentView ??= new ConstructView(listResources(this.stage)));
  }

  /** Runs a job for a new resource in each synth of the Stage, in the order of these calls. */
  atSynth(resource: CfnResource, job: Job): void {
    this.jobs.push(job);
    if (this.isRunning) return job(new ConstructView(listResources(resource.stack)));
    this.schedule(true);
    // If an Aspect has made this call, the resource may be all that the CDK still visits.
    if (!this.isStabilized) Aspects.of(resource).add({ visit: () => this.run() });
  }

  /**
   * Runs a job after all others in each synth of the Stage.
   *
   * @param isGrowing a construct is being added to the Stage, perhaps by an Aspect
   */
  lastAtSynth(job: Job, isGrowing: boolean): void {
    this.lastJob = job;
    if (!this.isRunning) this.schedule(isGrowing);
  }

  /**
   * The CDK refuses a new Aspect on a Stage whose Aspects are running, and a new child in a Stage that it has
   * synthesized. Only a Stage that is growing is certain to take a child.
   */
  private schedule(isGrowing: boolean): void {
    if (this.hook) return;
    if (isGrowing && this.isStabilized) return this.addHook();
    if (this.hasStageAspect) return;
    this.hasStageAspect = true;
    const visit = (construct: IConstruct): void => {
      if (construct !== this.stage) return;
      if (this.isStabilized) this.schedule(true);
      else this.run();
    };
    Aspects.of(this.stage).add({ visit }, { priority: 0 });
  }

  /** Runs the jobs when the CDK visits the Stage's last child. A hook that is no longer the last child adds another. */
  private addHook(): void {
    const { node } = this.stage;
    const hook = (this.hook = new Construct(this.stage, `VpcLambdaHook${node.children.length}`));
    const visit = (): void => {
      if (hook !== this.hook || this.isRunning) return;
      if (node.children.at(-1) === hook) this.run();
      else this.addHook();
    };
    Aspects.of(hook).add({ visit });
  }

  private run(): void {
    if (this.isRunning) return;
    this.isRunning = true;
    this.currentView = undefined;
    for (const job of [...this.jobs, this.lastJob]) job?.(this.view);
  }

  /** Validations run after the last Aspect. The app can change between two synths. */
  private endSynth(): string[] {
    const wasMissed = !this.isRunning && this.jobs.length > 0;
    this.isRunning = false;
    this.currentView = undefined;
    if (!wasMissed) return [];
    return [
      'An Aspect gave a function its load too late for its alarms to be completed. Set the context key ' +
        `${cxApi.ASPECT_STABILIZATION} to true, or create the CapacityGuard outside the Aspect.`,
    ];
  }
}
