import { cx_api as cxApi, type Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { childOf } from '../../tree/resources';
import { excludeFromMappingSearch } from '../../wiring/find-mappings';

/** Makes alarms below a construct cheap to create. The construct must have no children yet, and will hold only alarms. */
export function prepareAlarmScope(scope: Construct): Construct {
  // An alarm's stack trace is slow to capture, and is mostly this library's frames. `cdk --debug` still captures it.
  scope.node.setContext(cxApi.DISABLE_CREATION_STACK_TRACES, true);
  excludeFromMappingSearch(scope);
  return scope;
}

/** A construct directly below a stack, for alarms that are not below their function. Nothing of the app depends on it. */
export function getOrCreateAlarmScope(stack: Stack, id: 'VpcLambdaAlarms' | 'VpcLambdaQueues'): Construct {
  return childOf(stack, id, () => prepareAlarmScope(new Construct(stack, id)));
}

/** A construct that keeps alarms with one name apart, or `scope` itself if there is no id. */
export function getOrCreateGroup(scope: Construct, id: string | undefined): Construct {
  return id === undefined ? scope : childOf(scope, id, () => new Construct(scope, id));
}
