// What invokes each function. A missed caller could make a finding false, so whatever may invoke a function counts.

import type { Provisioning } from '../../model/app';
import type { Caller, Loop } from '../../model/callers';
import type { FanOut } from '../../model/fan-outs';
import { runsAgain } from '../../sizing/triggers/callers';
import { groupBy, sortBy } from '../../util/collections';
import { keepsFailedEvents } from '../functions/destinations';
import type { PolicyReader } from '../iam/policies';
import type { Readers } from '../readers';
import { readStateMachines, type StateMachineCalls } from '../step-functions/state-machines';
import type { TemplateResource } from '../values/templates';
import { readApis } from './apis';
import { readDataSources } from './appsync';
import { readCallerResources } from './caller-resources';
import { findPrivateOrigins, readDistributions } from './distributions';
import { defaultCaller, type Invocation } from './invocation';
import { findLoops } from './loops';
import { type AllowedInvocation, PermissionReader } from './permissions';
import { findPublishedQualifiers } from './published-qualifiers';
import { readResourcePermissions } from './resource-permissions';
import { readUniversalTargets } from './schedules';
import { readUserPoolTriggers } from './user-pools';

/** Whether a function is invoked bare, and whether through an alias or a version. */
export type QualifierUse = Pick<Provisioning, 'bareCallers' | 'hasQualifiedCallers'>;

/** The invocations by function, without the disabled ones. */
type InvocationIndex = ReadonlyMap<TemplateResource, readonly (Invocation & Partial<AllowedInvocation>)[]>;

/** Reads what invokes the app's functions. It reads the templates once, when it is first asked. */
export class CallerReader {
  private invocations?: InvocationIndex;
  private publishedQualifiers?: ReadonlySet<TemplateResource>;
  private stateMachines?: StateMachineCalls;

  constructor(
    private readonly readers: Readers,
    private readonly policies: PolicyReader,
  ) {}

  /** Everything that invokes the function, or may. Undefined if nothing does. */
  callersOf(fn: TemplateResource): Caller[] | undefined {
    const invocations = this.indexInvocations().get(fn) ?? [];
    const callers = invocations.filter(({ isExplained }) => !isExplained).map(({ caller }) => caller);
    const distinct = [...groupBy(callers, (caller) => JSON.stringify(caller)).values()].map(mergeEqualCallers);
    return distinct.length > 0 ? distinct : undefined;
  }

  /** The states that invoke the function several times at once. Undefined if none does. */
  fanOutsOf(fn: TemplateResource): readonly FanOut[] | undefined {
    return this.readStateMachines().fanOuts.get(fn);
  }

  /** The triggers that the function may write to. Undefined if there is none. */
  loopsOf(fn: TemplateResource): Loop[] | undefined {
    const loops = findLoops(this.readers, this.policies, fn, this.indexInvocations().get(fn) ?? []);
    return loops.length > 0 ? loops : undefined;
  }

  /** Whether the events of every caller that is known to send some have somewhere to go when they fail. */
  keepsAllFailedEvents(fn: TemplateResource): boolean {
    return (this.indexInvocations().get(fn) ?? [])
      .filter(({ certainty, caller }) => certainty === 'certain' && caller.isAsynchronous && !runsAgain(caller))
      .every((invocation) => keepsFailedEvents(this.readers.functions, fn, invocation));
  }

  /** Only a certain call counts as a call of the bare function. Any possible call counts as a qualified one. */
  qualifierUseOf(fn: TemplateResource): QualifierUse {
    const invocations = this.indexInvocations().get(fn) ?? [];
    const bare = invocations.filter(({ certainty, isQualified }) => certainty === 'certain' && !isQualified);
    const resources = sortBy(new Set(bare.map(({ resource }) => resource)), ({ type, path }) => `${type} ${path}`);
    return {
      bareCallers: resources.map(describeResource),
      hasQualifiedCallers:
        invocations.some(({ isQualified }) => isQualified) ||
        (this.publishedQualifiers ??= findPublishedQualifiers(this.readers)).has(fn),
    };
  }

  private readStateMachines(): StateMachineCalls {
    return (this.stateMachines ??= readStateMachines(this.readers));
  }

  private indexInvocations(): InvocationIndex {
    if (this.invocations) return this.invocations;
    const { readers } = this;
    const permitted = readResourcePermissions(readers);
    const origins = readDistributions(readers);
    const privateUrls = findPrivateOrigins(origins, permitted);
    const declared = [
      ...readApis(readers),
      ...readDataSources(readers),
      ...readUserPoolTriggers(readers),
      ...origins,
      ...readCallerResources(readers).filter(({ resource }) => !privateUrls.has(resource)),
      ...readUniversalTargets(readers),
      ...readSamEvents(readers),
      ...this.readStateMachines().invocations,
    ];
    const permissions = new PermissionReader(readers, this.policies, declared);
    const enabled = declared.filter(({ certainty }) => certainty !== 'disabled');
    const all = [...enabled, ...permissions.readPermissions(permitted), ...permissions.readGrants()];
    return (this.invocations = groupBy(all, ({ fn }) => fn));
  }
}

/** The path of a mapping that the CDK made is too long to read, so a mapping goes by its source if the app has that. */
function describeResource(resource: TemplateResource): string {
  const isMapping = resource.type === 'AWS::Lambda::EventSourceMapping';
  const source = isMapping ? resource.property('EventSourceArn').resource : undefined;
  return source ? `the mapping of ${source.path}` : resource.path;
}

function mergeEqualCallers(equal: readonly Caller[]): Caller {
  const [caller] = equal;
  return caller.schedule && equal.length > 1
    ? { ...caller, schedule: { ...caller.schedule, targets: equal.length } }
    : caller;
}

/** SAM makes the resources for a function's `Events` only at deployment, so how they invoke is not known. */
function readSamEvents({ templates }: Readers): Invocation[] {
  return templates
    .ofType('AWS::Serverless::Function')
    .filter((fn) => fn.property('Events').isPresent)
    .map((fn) => ({
      fn,
      isQualified: false,
      resource: fn,
      certainty: 'possible',
      caller: { ...defaultCaller('other', `the events of ${fn.path}`), isUncertain: true },
    }));
}
