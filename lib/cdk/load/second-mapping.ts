import { Annotations, type aws_lambda as lambda, type CfnResource } from 'aws-cdk-lib';
import { readOverride, readProperty } from '../tree/escape-hatches';
import { PropValidator } from '../tree/prop-validator';
import { ownerOf, referencedResource } from '../tree/resources';
import { StageCoordinator } from '../tree/stage-coordinator';
import { findMappingsInView, isEnabled } from '../wiring/find-mappings';
import type { LoadPart } from './load-part';

/**
 * Reports, at synth, a mapping for a load's source that the app adds too late for the load to adopt it. Lambda refuses a
 * second mapping from one queue to one function, so that is an error. Any other second mapping gets a warning.
 *
 * @param own the mapping that the load has created or adopted
 */
export function checkForSecondMapping(
  handler: lambda.Function,
  { source, model }: LoadPart,
  own: lambda.CfnEventSourceMapping,
): void {
  if (source?.arn === undefined) return;
  const { arn, label } = source;
  const resource = handler.node.defaultChild as CfnResource;
  const isUnqualified = (mapping: CfnResource): boolean =>
    referencedResource(readProperty(mapping, ['FunctionName'])) === resource;

  StageCoordinator.of(handler).atSynth(resource, (view) => {
    const mappings = findMappingsInView(view, handler, arn).filter(isAlwaysPolling);
    const second = mappings.find((mapping) => mapping !== own);
    if (!second || !mappings.includes(own)) return;
    const problem =
      `has the mapping ${ownerOf(own).node.path}, and ${ownerOf(second).node.path} is a second one for that source. ` +
      'Remove the second, or create it before the load, which then adopts it';
    if (model.kind === 'queue' && [own, second].every(isUnqualified)) {
      new PropValidator(handler.node.path).reject(label, problem);
    }
    Annotations.of(handler).addWarningV2('vpc-lambda:secondMapping', `${label} ${problem}.`);
  });
}

/** Two mappings with conditions may never be deployed together. */
function isAlwaysPolling(mapping: lambda.CfnEventSourceMapping): boolean {
  return isEnabled(mapping) && (mapping.cfnOptions.condition ?? readOverride(mapping, 'Condition')) === undefined;
}
