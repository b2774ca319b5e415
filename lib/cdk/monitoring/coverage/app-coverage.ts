import { Aspects, BootstraplessSynthesizer, type CfnResource, type IAspect, Stage } from 'aws-cdk-lib';
import type { Construct, IConstruct } from 'constructs';
import { environmentIdOf, topStackOf } from '../../tree/resources';
import { getOrCreate } from '../../../core/util/collections';
import { indexStageAtSynth } from '../../wiring/references';
import { ACCOUNT_CONCURRENCY_ALARM } from '../alarms/account-alarm';
import type { AlarmsOptions } from '../alarms/alarm-options';
import { chooseSettings } from '../alarms/create-alarm';
import { FunctionAlarms, hasAlarms } from '../function-alarms';
import { PlacementAtStackLevel } from '../placement/stack-level';
import { findMonitoredSources } from '../sources/monitored-sources';
import { areAspectsStabilized, StageCoordinator } from '../stage-coordinator';
import { findCallers } from './callers';
import { type AlarmRequest, type CoveredFunction, findCoveredFunctions, findRequest } from './covered-functions';
import { describeFunctionWithoutLoad } from './function-without-load';
import { findStages, watchForStages } from './stages';
import { findObstacleToSecondSynth, synthesizeAgain } from './synthesize-again';

const coverageByApp = new WeakMap<IConstruct, AppCoverage>();

/** Creates, at synth, the alarms that an app's `CapacityAlarms` ask for. */
export class AppCoverage {
  static of(scope: IConstruct): AppCoverage {
    const app = scope.node.root;
    return getOrCreate(coverageByApp, app, () => new AppCoverage(app));
  }

  /** The request that covers a function, if the app has one so far. */
  static requestFor(fn: IConstruct): AlarmRequest | undefined {
    const coverage = coverageByApp.get(fn.node.root);
    return coverage && findRequest([fn], coverage.requestsByScope);
  }

  private readonly requestsByScope = new Map<IConstruct, AlarmRequest[]>();
  private readonly aspectsByStage = new Map<Stage, IAspect>();
  private requestCount = 0;
  /** For each Stage that has been synthesized, the number of requests that there were by then. */
  private readonly requestCountsByStage = new Map<Stage, number>();
  private readonly environmentsWithAlarm = new Set<string>();

  private constructor(app: Construct) {
    watchForStages(app, (stage) => {
      if (stage.node.scopes.some((scope) => this.requestsByScope.has(scope))) this.hook(stage);
    });
  }

  add(scope: Construct, request: AlarmRequest): void {
    getOrCreate(this.requestsByScope, scope, () => []).push(request);
    this.requestCount++;
    const enclosingStage = Stage.isStage(scope) ? undefined : Stage.of(scope);
    for (const stage of [enclosingStage ?? [], findStages(scope)].flat()) this.hook(stage);
  }

  private hook(stage: Stage): void {
    getOrCreate(this.aspectsByStage, stage, () => {
      let isPending = true;
      const visit = (): void => {
        if (!isPending) return;
        isPending = false;
        if (areAspectsStabilized(stage)) StageCoordinator.of(stage).atSynth(() => this.cover(stage));
        else this.cover(stage);
      };
      const aspect = { visit };
      // The lowest priority cannot come after that of one of the app's own Aspects, which the CDK refuses.
      Aspects.of(stage).add(aspect, { priority: 0 });
      return aspect;
    });
  }

  private cover(stage: Stage): void {
    this.requestCountsByStage.set(stage, this.requestCount);
    for (const inner of findStages(stage)) this.coverIfMissed(inner);
    const covered = findCoveredFunctions(stage, this.requestsByScope);
    if (covered.length === 0) return;
    const index = indexStageAtSynth(stage);
    const callers = findCallers(index);
    const newlyCovered = covered.filter(({ resource }) => !hasAlarms(resource));

    // A stack that is not nested is deployed under no condition, so it is the better place for the account's alarm.
    const isInTopStack = ({ resource }: CoveredFunction): boolean => !resource.stack.nested;
    for (const each of [...covered.filter(isInTopStack), ...covered]) this.addAccountAlarm(each);

    for (const { resource, request } of newlyCovered) {
      const options = request.optionsFor(resource);
      const fn = describeFunctionWithoutLoad(resource, index, callers.get(resource));
      const placement = new PlacementAtStackLevel(fn, shouldNest(options, resource), request.validator);
      const alarms = new FunctionAlarms(fn, placement, request.validator);
      alarms.create(findMonitoredSources(fn, index), options);
      alarms.notify(options);
    }
  }

  /** The first function of each account and region gets the account's alarm, in its stack and with its options. */
  private addAccountAlarm({ resource, request }: CoveredFunction): void {
    const environment = environmentIdOf(resource);
    if (this.environmentsWithAlarm.has(environment)) return;
    const options = request.optionsFor(resource);
    const settings = chooseSettings(options, ACCOUNT_CONCURRENCY_ALARM);
    if (!settings) return;
    this.environmentsWithAlarm.add(environment);
    const fn = { resource, construct: resource };
    new PlacementAtStackLevel(fn, shouldNest(options, resource), request.validator)
      .place(ACCOUNT_CONCURRENCY_ALARM, settings)
      .notify(settings, request.validator);
  }

  /** @param stage a Stage that has been synthesized, perhaps before a request could reach it */
  private coverIfMissed(stage: Stage): void {
    if (this.requestCountsByStage.get(stage) === this.requestCount) return;
    const wasCovered = this.requestCountsByStage.has(stage);
    this.requestCountsByStage.set(stage, this.requestCount);
    if (findCoveredFunctions(stage, this.requestsByScope).every(({ resource }) => hasAlarms(resource))) return;

    const obstacle = findObstacleToSecondSynth(stage, wasCovered ? undefined : this.aspectsByStage.get(stage));
    if (obstacle === undefined) {
      this.hook(stage);
      return synthesizeAgain(stage);
    }
    // The Stage's own annotations have been written, and the cdk CLI shows none that are outside a stack.
    console.error(
      `[Warning at /${stage.node.path}] This Stage's functions have no alarms. The Stage was synthesized before ` +
        `CapacityAlarms could reach it, and cannot be synthesized again, because ${obstacle}. Create the ` +
        'CapacityAlarms in the Stage, or after the Stage and before a pipeline takes it, or exclude the Stage.',
    );
  }
}

/** A nested stack's template is an asset, which a `BootstraplessSynthesizer` cannot deploy. */
function shouldNest({ nested }: AlarmsOptions, resource: CfnResource): boolean {
  return nested ?? !(topStackOf(resource).synthesizer instanceof BootstraplessSynthesizer);
}
