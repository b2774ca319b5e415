import type { Caller } from '../../../core/model/callers';
import { keepsFailedEvents } from '../../../core/templates/functions/destinations';
import type { ConstructView } from '../../tree/construct-view';
import type { MonitoredFunction } from '../monitored-function';
import { FunctionCallers } from './function-callers';

/** Whether a function gets asynchronous events that are lost if they fail. A schedule's next run makes up for a lost one. */
export function dropsFailedEvents(fn: MonitoredFunction, view: ConstructView): boolean {
  const resource = view.resourceOf(fn.resource);
  if (resource.property('DeadLetterConfig', 'TargetArn').isPresent) return false;
  const senders = view
    .reader(FunctionCallers)
    .of(fn.resource)
    .filter(({ isAsynchronous }) => isAsynchronous);
  const isLost = ({ isQualified = false, isUncertain }: Caller): boolean =>
    !keepsFailedEvents(view.functions, resource, isUncertain ? undefined : { isQualified });
  if (senders.some((sender) => !repeats(sender) && isLost(sender))) return true;

  const loadKinds = fn.guarded?.demand.loads.map(({ kind }) => kind);
  const hasUnseenSender = fn.mayBeAsynchronous && senders.length === 0 && !loadKinds?.includes('schedule');
  return (hasUnseenSender || loadKinds?.includes('events') === true) && !keepsFailedEvents(view.functions, resource);
}

function repeats({ schedule }: Caller): boolean {
  return schedule !== undefined && (schedule.isUnknown === true || schedule.longestGapSeconds !== undefined);
}
