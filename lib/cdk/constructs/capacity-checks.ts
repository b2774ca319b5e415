import { Construct } from 'constructs';
import { readSettings } from '../tree/settings';
import { CapacityPlugin } from './plugin';

/**
 * Checks every function under `scope` against the rules that need no load, and makes synth write the capacity report.
 *
 * `scope` is an App, a Stage, a Stack or any other construct, and its functions may be created before or after the
 * `CapacityChecks`. No resource is added and no template changes. State quotas with the context key
 * `vpc-lambda:quotas`.
 */
export class CapacityChecks extends Construct {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    // Throws now if the context is invalid, so that the stack trace points at this construct.
    readSettings(this);
    CapacityPlugin.of(this).checkedScopes.add(scope);
  }
}
