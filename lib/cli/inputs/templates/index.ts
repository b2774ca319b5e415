// Reads CloudFormation templates that are given as files.

import { isCdkHelper } from '../../../core/templates/functions/helpers';
import { environmentId } from '../../../core/model/environment';
import { FUNCTION_TYPES, WEB_FUNCTION_TYPE } from '../../../core/templates/functions/functions';
import type { StackInput } from '../../../core/templates/input';
import { asText, dig } from '../../../core/util/json';
import { sum } from '../../../core/util/numbers';
import type { CheckInput, DeploymentFlags } from '../check-input';
import { readProjectContext } from '../project-context';
import { TemplateAcknowledgements } from './acknowledgements';
import { withStackNameInExports } from './export-names';
import { readStacks } from './stacks';

const CHECKED_TYPES: readonly unknown[] = [...FUNCTION_TYPES, WEB_FUNCTION_TYPE];

/** Reads templates as the stacks of one account and region. Throws `BadInput` for a file that is damaged or is no template. */
export function readTemplates(files: readonly string[], flags: DeploymentFlags): CheckInput {
  const stacks = readStacks(files);
  const acknowledgements = new TemplateAcknowledgements(stacks);
  const { quotas } = readProjectContext(files[0]);
  const env = { account: flags.account, region: flags.region };

  const resources = new Map(
    stacks.flatMap((stack) =>
      Object.entries(stack.parts.template.Resources).map(
        ([logicalId, json]) => [[stack.path, logicalId].join('/'), { stack, logicalId, json }] as const,
      ),
    ),
  );
  const stackInputs = stacks.map(({ path, parts: { template }, nestedIn }): StackInput => ({
    path,
    account: environmentId(env),
    env,
    quotas,
    // A nested stack gets its name from CloudFormation, and its parameters from its parent.
    ...(nestedIn
      ? { template, nestedIn }
      : { template: withStackNameInExports(template, path), parameterValues: flags.parameters }),
  }));
  const functions = [...resources.values()]
    .filter(({ json }) => CHECKED_TYPES.includes(dig(json, 'Type')))
    .map(({ stack, logicalId, json }) => ({ address: { stack: stack.path, logicalId }, json }));
  const checked = functions.map(({ address }) => address);
  const helpers = functions.filter(({ json }) => isHelperByPathMetadata(json)).map(({ address }) => address);

  return {
    app: { stacks: stackInputs, checked, helpers },
    wording: 'template',
    // Stacks that deploy one file share its entries.
    notChecked: [...new Set(stacks.flatMap(({ notChecked }) => notChecked)), ...acknowledgements.notChecked],
    uncheckedFunctionCount: sum(stacks, ({ parts }) => parts.functionCount),
    findAcknowledgement: (path, rule) => acknowledgements.findReason(path, rule),
    findRewritingMacros: (path) => resources.get(path)?.stack.parts.rewritingMacros ?? [],
    findPosition(path) {
      const resource = resources.get(path);
      return resource?.stack.file.positionOf(['Resources', resource.logicalId]);
    },
  };
}

/** A template that the CDK wrote has the construct path of each resource, and nothing else of the construct tree. */
function isHelperByPathMetadata(resource: unknown): boolean {
  const path = asText(dig(resource, 'Metadata', 'aws:cdk:path'));
  return path !== undefined && isCdkHelper(path, { metadataOf: () => [], classOf: () => undefined });
}
