import {
  aws_iam as iam,
  aws_lambda as lambda,
  type CfnResource,
  cx_api as cxApi,
  PropertyInjectors,
  type Stack,
  Stage,
} from 'aws-cdk-lib';
import type { Construct, IConstruct } from 'constructs';
import { getOrCreate } from '../../../core/util/collections';
import { formatCount } from '../../../core/util/format';
import type { ConstructView } from '../../tree/construct-view';
import { environmentIdOf, ownerOf } from '../../tree/resources';
import { StageCoordinator, stateOf } from '../../tree/stage-coordinator';
import { ACCOUNT_CONCURRENCY_ALARM } from '../alarms/account-alarm';
import { ALARM_NAMES } from '../alarms/alarm-spec';
import { chooseSettings } from '../alarms/create-alarm';
import { FunctionAlarms } from '../function-alarms';
import { type PlaceAlarm, placeAtStackLevel } from '../placement/placement';
import { findFullStacks } from '../placement/stack-room';
import type { WantedAlarm } from '../placement/wanted-alarm';
import { FunctionCallers } from '../sources/function-callers';
import { findMonitoredSources } from '../sources/monitored-sources';
import { type AlarmRequest, type CoveredFunction, findCoveredFunctions, findRequest } from './covered-functions';
import { describeFunctionWithoutLoad } from './function-without-load';

/** Creates, at synth, the alarms that an app's `CapacityAlarms` ask for. */
export class AppCoverage {
  static of(scope: IConstruct): AppCoverage {
    return stateOf(scope.node.root, AppCoverage);
  }

  private readonly requestsByScope = new Map<IConstruct, AlarmRequest[]>();
  /** The functions whose alarms are decided, even if all are turned off, each with the request that it had then. */
  private readonly served = new Map<CfnResource, AlarmRequest | undefined>();
  private readonly environmentsWithAlarm = new Set<string>();

  constructor(private readonly app: Construct) {}

  add(scope: Construct, request: AlarmRequest): void {
    if (this.requestsByScope.size === 0) {
      this.watchForStages();
      this.app.node.addValidation({
        validate: () => findStages(this.app).flatMap((stage) => this.describeMissed(stage)),
      });
    }
    getOrCreate(this.requestsByScope, scope, () => []).push(request);
    this.coverAtSynth(scope, true);
    for (const stage of findStages(scope)) this.coverAtSynth(stage, false);
  }

  /** The request that serves a function with a load, among those that the app has so far. */
  serve(fn: CfnResource): AlarmRequest | undefined {
    const request = findRequest([fn], this.requestsByScope);
    this.served.set(fn, request);
    return request;
  }

  /**
   * Notices each Stage in which a function or a role is created. The CDK has no event for a new Stage, an Aspect does
   * not cross into one, and a Stage is synthesized before any Aspect above it runs.
   */
  private watchForStages(): void {
    const injectors = PropertyInjectors.of(this.app);
    for (const { PROPERTY_INJECTION_ID: constructUniqueId } of [lambda.Function, iam.Role]) {
      const replaced = injectors.for(constructUniqueId);
      injectors.add({
        constructUniqueId,
        inject: (props: unknown, context) => {
          const { scope } = context;
          if (scope.node.scopes.some((each) => this.requestsByScope.has(each))) this.coverAtSynth(scope, true);
          return replaced ? replaced.inject(props, context) : props;
        },
      });
    }
  }

  private coverAtSynth(scope: IConstruct, isGrowing: boolean): void {
    const coordinator = StageCoordinator.of(scope);
    coordinator.lastAtSynth((view) => this.cover(coordinator.stage, view), isGrowing);
  }

  private cover(stage: IConstruct, view: ConstructView): void {
    const covered = findCoveredFunctions(stage, this.requestsByScope);
    // A stack that is not nested is deployed under no condition, so it is the better place for the account's alarm.
    const accountAlarms = [...covered.filter(({ resource }) => !resource.stack.nested), ...covered].flatMap((each) =>
      this.wantAccountAlarm(each),
    );
    const functions = covered
      .filter(({ resource }) => !this.served.has(resource))
      .map(({ resource, request }) => {
        this.served.set(resource, request);
        const options = request.optionsFor(resource);
        const fn = describeFunctionWithoutLoad(resource, view, view.reader(FunctionCallers).of(resource));
        const alarms = new FunctionAlarms(fn, request.validator);
        return { options, alarms, wanted: alarms.listWanted(options, findMonitoredSources(fn, view)) };
      });

    const wanted = [...accountAlarms, ...functions.flatMap((each) => each.wanted)];
    const isUndecided = ({ settings }: WantedAlarm): boolean => settings.nested === undefined;
    const fullStacks = wanted.some(isUndecided)
      ? findFullStacks(wanted.filter(({ settings }) => !settings.nested))
      : undefined;
    const place: PlaceAlarm = (alarm) =>
      placeAtStackLevel(alarm, (stack: Stack) => alarm.settings.nested ?? fullStacks?.has(stack) ?? false);
    for (const alarm of accountAlarms) place(alarm).complete(alarm);
    for (const each of functions) {
      each.alarms.create(each.wanted, place);
      each.alarms.complete(each.options);
    }
  }

  /** The first function of each account and region gets the account's alarm, in its stack and with its options. */
  private wantAccountAlarm({ resource, request }: CoveredFunction): WantedAlarm[] {
    const [environment, definition] = [environmentIdOf(resource), ACCOUNT_CONCURRENCY_ALARM];
    const settings =
      !this.environmentsWithAlarm.has(environment) && chooseSettings(request.optionsFor(resource), definition);
    if (!settings) return [];
    this.environmentsWithAlarm.add(environment);
    return [{ fn: { resource, construct: resource }, definition, settings, validator: request.validator }];
  }

  /** An error if a request came too late for the alarms of any function of a Stage. */
  private describeMissed(stage: Stage): string[] {
    const missed = findCoveredFunctions(stage, this.requestsByScope).filter(({ resource, request }) => {
      if (this.served.has(resource)) return request.notifies && this.served.get(resource) !== request;
      const options = request.optionsFor(resource);
      return ALARM_NAMES.some((name) => options[name]?.enabled ?? options.enabled ?? true);
    });
    if (missed.length === 0) return [];
    const [{ resource, request }] = missed;
    const others = missed.length > 1 ? ` and ${formatCount(missed.length - 1, 'other function')}` : '';
    const problem = `The CapacityAlarms ${request.path} could not cover ${ownerOf(resource).node.path}${others}`;
    const inAspect =
      `If an Aspect creates the function, create it outside the Aspect, set ${cxApi.ASPECT_STABILIZATION} to true, ` +
      'or list it in exclude.';
    if (stage === this.app) return [`${problem}. ${inAspect}`];
    return [
      `${problem}, because the Stage ${stage.node.path} was synthesized before it could be reached. Add ` +
        "new CapacityAlarms(this, 'Alarms', props) to that Stage's constructor, with the same props, or list the " +
        `Stage in exclude. ${inAspect}`,
    ];
  }
}

/** The Stages at and below a construct. An App is a Stage. */
function findStages(scope: Construct): Stage[] {
  return scope.node.findAll().filter((construct) => Stage.isStage(construct));
}
