import type { Delivery } from '../../model/sources';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

/** @param queue the queue that the mapping polls, if the app defines it */
export function readDelivery(mapping: TemplateResource, queue: TemplateResource | undefined): Delivery {
  const target =
    queue?.property('RedrivePolicy', 'deadLetterTargetArn') ??
    mapping.property('DestinationConfig', 'OnFailure', 'Destination');
  return {
    logicalId: mapping.logicalId,
    hasSwitch: (mapping.propertyNames.includes('Enabled') && !mapping.isWrittenOut('Enabled')) || undefined,
    deadLetterTarget: target.isAbsent ? undefined : (target.resource?.logicalId ?? target.label),
    maxReceiveCount: queue && readLimit(queue.property('RedrivePolicy', 'maxReceiveCount')),
    retryAttempts: readLimit(mapping.property('MaximumRetryAttempts')),
    maxRecordAgeSeconds: readLimit(mapping.property('MaximumRecordAgeInSeconds')),
    bisectsBatch: (mapping.property('BisectBatchOnFunctionError').booleanOr(false) ?? 'unknown') || undefined,
  };
}

/** Undefined for no limit, which Lambda also spells -1. */
function readLimit({ isAbsent, number }: Value): number | 'unknown' | undefined {
  return isAbsent || number === -1 ? undefined : (number ?? 'unknown');
}
