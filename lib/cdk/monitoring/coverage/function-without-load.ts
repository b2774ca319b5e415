import type { CfnResource } from 'aws-cdk-lib';
import { DEFAULT_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS } from '../../../core/aws/limits';
import { isLock } from '../../../core/sizing/function-types';
import { READER_WITH_OVERRIDES as properties } from '../../tree/escape-hatches';
import { isOfType, ownerOf } from '../../tree/resources';
import { asNumber } from '../../../core/util/json';
import { isEnabled } from '../../wiring/find-mappings';
import type { ResourceIndex } from '../../wiring/references';
import { type CallSpacing, RARE_GAP_SECONDS } from '../alarms/metric-timing';
import type { MonitoredFunction } from '../monitored-function';
import { findAttachments } from '../sources/attached-resources';
import type { FunctionCallers, ScheduleSpacing } from './callers';

const NO_CALLERS: FunctionCallers = { schedules: [], hasEvents: false, hasSynchronousCallers: false };

/** Describes a function from its own properties and from what invokes it. */
export function describeFunctionWithoutLoad(
  resource: CfnResource,
  index: ResourceIndex,
  { schedules, hasEvents, hasSynchronousCallers }: FunctionCallers = NO_CALLERS,
): MonitoredFunction {
  const { mappings, invokeConfigs } = findAttachments(resource, index, properties);
  const isPolled = mappings.some(isEnabled);
  const hasKnownEvents = hasEvents || schedules.length > 0;
  const hasOnlySchedules = schedules.length > 0 && !hasEvents && !hasSynchronousCallers && !isPolled;
  const timeoutSeconds = readTimeoutSeconds(resource);
  const reservation = properties.resolved(resource, 'ReservedConcurrentExecutions');
  // A function that is set up for failed events gets events, even if the app does not show from where.
  const expectsEvents = invokeConfigs.length > 0 || properties.resolved(resource, 'DeadLetterConfig') !== undefined;
  return {
    construct: ownerOf(resource),
    resource,
    name: resource.ref,
    properties,
    timing: {
      timeoutSeconds: timeoutSeconds ?? MAX_TIMEOUT_SECONDS,
      durationSeconds: 0,
      spacing: hasOnlySchedules ? chooseSpacing(schedules) : { kind: 'unknown' },
      hasConcurrencyCap: reservation !== undefined || isPolled,
    },
    isTimeoutKnown: timeoutSeconds !== undefined,
    mayBeAsynchronous: hasKnownEvents || (expectsEvents && !isPolled && !hasSynchronousCallers),
    waitsForLock:
      isLock({ reservedConcurrency: asNumber(reservation) }) && (hasKnownEvents || isPolled) && !hasSynchronousCallers,
    avoidsExports: true,
  };
}

/** Undefined for a token, and where SAM's `Globals` may decide. */
function readTimeoutSeconds(resource: CfnResource): number | undefined {
  const timeout = properties.resolved(resource, 'Timeout');
  return timeout === undefined && isOfType(resource, 'AWS::Lambda::Function')
    ? DEFAULT_TIMEOUT_SECONDS
    : asNumber(timeout);
}

/** A schedule that pauses for hours, as over night, is judged by the runs between its pauses. */
function chooseSpacing(schedules: readonly ScheduleSpacing[]): CallSpacing {
  const gaps = schedules.map(({ shortestGapSeconds, longestGapSeconds }) =>
    longestGapSeconds < RARE_GAP_SECONDS ? longestGapSeconds : shortestGapSeconds,
  );
  return { kind: 'scheduled', gapSeconds: Math.min(...gaps) };
}
