import type { CfnResource } from 'aws-cdk-lib';
import { DEFAULT_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS } from '../../../core/aws/limits';
import type { Caller } from '../../../core/model/callers';
import { isLock } from '../../../core/sizing/function-types';
import { keepsAClientWaiting } from '../../../core/sizing/triggers/callers';
import type { ConstructView } from '../../tree/construct-view';
import { ownerOf } from '../../tree/resources';
import { type CallSpacing, RARE_GAP_SECONDS } from '../alarms/metric-timing';
import type { MonitoredFunction } from '../monitored-function';

/** Describes a function from its own properties and from what invokes it. */
export function describeFunctionWithoutLoad(
  construct: CfnResource,
  view: ConstructView,
  callers: readonly Caller[],
): MonitoredFunction {
  const resource = view.resourceOf(construct);
  const isPolled = callers.some(({ kind }) => kind === 'mapping');
  const hasEvents = callers.some(({ isAsynchronous }) => isAsynchronous);
  // A function that is set up for failed events gets events, even if the app does not show from where.
  const expectsEvents =
    view.functions.attachedTo(resource, 'AWS::Lambda::EventInvokeConfig').length > 0 ||
    resource.property('DeadLetterConfig').isPresent;
  const canAllWorkWait =
    callers.length > 0 && callers.every(({ kind, isAsynchronous }) => isAsynchronous || kind === 'mapping');
  const reservation = resource.property('ReservedConcurrentExecutions');
  const timeout = resource.property('Timeout');
  // SAM's `Globals` may set the timeout of its own type of function.
  const timeoutSeconds =
    resource.type === 'AWS::Lambda::Function' ? timeout.numberOr(DEFAULT_TIMEOUT_SECONDS) : timeout.number;
  return {
    construct: ownerOf(construct),
    resource: construct,
    name: construct.ref,
    timing: {
      timeoutSeconds: timeoutSeconds ?? MAX_TIMEOUT_SECONDS,
      durationSeconds: 0,
      spacing: chooseSpacing(callers),
      hasConcurrencyCap: reservation.isPresent || isPolled,
    },
    isTimeoutKnown: timeoutSeconds !== undefined,
    isDurable: resource.property('DurableConfig').isPresent,
    mayBeAsynchronous: hasEvents || (expectsEvents && !isPolled && !callers.some(keepsAClientWaiting)),
    waitsForLock: isLock({ reservedConcurrency: reservation.number }) && canAllWorkWait,
    avoidsExports: true,
  };
}

/** The spacing is known if schedules are a function's only triggers. A mere grant, as for runs by hand, is no trigger. */
function chooseSpacing(callers: readonly Caller[]): CallSpacing {
  const triggers = callers.filter(
    ({ kind, isUncertain, service }) => kind !== 'deployment' && !(isUncertain && !service),
  );
  const gaps = triggers.map(({ schedule }) => {
    const { shortestGapSeconds = NaN, longestGapSeconds = NaN, windowSeconds = 0 } = schedule ?? {};
    // A schedule that pauses for hours, as over night, is judged by the runs between its pauses.
    return (
      windowSeconds + (longestGapSeconds + windowSeconds < RARE_GAP_SECONDS ? longestGapSeconds : shortestGapSeconds)
    );
  });
  const gapSeconds = Math.min(...gaps);
  return Number.isFinite(gapSeconds) ? { kind: 'scheduled', gapSeconds } : { kind: 'unknown' };
}
