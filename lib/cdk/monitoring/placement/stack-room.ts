// Whether a stack has room for the alarms of a `CapacityAlarms`. A nested stack is an asset, which a pipeline publishes
// with a build project of its own, so alarms are nested only where they must be.

import { BootstraplessSynthesizer, type Stack } from 'aws-cdk-lib';
import { TEMPLATE_LIMITS } from '../../../core/aws/cloudformation';
import { groupBy } from '../../../core/util/collections';
import { sum } from '../../../core/util/numbers';
import { topStackOf } from '../../tree/resources';
import { StageCoordinator } from '../../tree/stage-coordinator';
import { Monitoring } from '../monitoring';
import { listDeployedResources, measureResources, readResourceLimit } from '../template-limits';
import { mayReferToAlarm } from './actions';
import { chooseDestination } from './destination';
import { estimateTemplateUse } from './template-use';
import type { WantedAlarm } from './wanted-alarm';

/** The share of a limit that a stack may reach with its alarms. Above it the CDK prints notices. */
const SHARE_OF_LIMIT = 0.8;

/** The stacks that would be too full with these alarms in their own templates. */
export function findFullStacks(alarms: readonly WantedAlarm[]): Set<Stack> {
  const byStack = groupBy(alarms, ({ fn, definition, settings }) => {
    const { stack, topicStack } = chooseDestination(fn.resource.stack, definition, settings);
    // This creates the stack's own topic, which counts too.
    if (!settings.actions) void Monitoring.of(topicStack)._topicAction;
    return stack;
  });
  return new Set([...byStack].filter(([stack, inStack]) => !hasRoom(stack, inStack)).map(([stack]) => stack));
}

function hasRoom(stack: Stack, wanted: readonly WantedAlarm[]): boolean {
  // Such a stack can deploy no asset, and so no nested stack.
  if (topStackOf(stack).synthesizer instanceof BootstraplessSynthesizer) return true;
  const alarms = [...new Map(wanted.map((each) => [each.definition.isShareable ? each.groupId : each, each])).values()];
  const permissions = sum(alarms, ({ settings }) => settings.actions?.filter(mayReferToAlarm).length ?? 0);
  const resources = listDeployedResources(stack);
  const resourceLimit = Math.min(readResourceLimit(stack), TEMPLATE_LIMITS.resources);
  if (resources.length + alarms.length + permissions > SHARE_OF_LIMIT * resourceLimit) return false;

  const ownBytes = StageCoordinator.of(stack).haveAspectsRun ? measureResources(stack, resources) : 0;
  const alarmBytes = sum(
    alarms,
    (each) => estimateTemplateUse(each.fn.resource, stack, each.definition, each.settings).bytes,
  );
  return ownBytes + alarmBytes <= SHARE_OF_LIMIT * TEMPLATE_LIMITS.bytes;
}
