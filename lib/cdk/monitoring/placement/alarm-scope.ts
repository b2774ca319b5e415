import { cx_api as cxApi } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { excludeFromMappingSearch } from '../../wiring/find-mappings';

/** Makes alarms below a construct cheap to create. The construct must have no children yet, and will hold only alarms. */
export function prepareAlarmScope(scope: Construct): void {
  // An alarm's stack trace is slow to capture, and is mostly this library's frames. `cdk --debug` still captures it.
  scope.node.setContext(cxApi.DISABLE_CREATION_STACK_TRACES, true);
  excludeFromMappingSearch(scope);
}
