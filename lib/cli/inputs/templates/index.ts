// Reads CloudFormation templates that are given as files.

import { isCdkHelper } from '../../../core/templates/functions/helpers';
import { environmentId } from '../../../core/model/environment';
import { FUNCTION_TYPES, WEB_FUNCTION_TYPE } from '../../../core/templates/functions/functions';
import type { StackInput } from '../../../core/templates/input';
import { formatCount } from '../../../core/util/format';
import { asText, dig } from '../../../core/util/json';
import { sum } from '../../../core/util/numbers';
import type { CheckInput, DeploymentFlags } from '../check-input';
import { readProjectContext } from '../project-context';
import { TemplateAcknowledgements } from './acknowledgements';
import { withStackNameInExports } from './export-names';
import { withDefinitions } from './local-files';
import { GET_EXPANDED } from './macros';
import { expandSam, nameEventResources } from './sam';
import { rewordFixForSam } from './sam/fixes';
import { readStacks, type TemplateStack } from './stacks';
import type { Sections } from './structure';

const CHECKED_TYPES: readonly unknown[] = [...FUNCTION_TYPES, WEB_FUNCTION_TYPE];

/** Reads templates as the stacks of one account and region. Throws `BadInput` for a file that is damaged or is no template. */
export function readTemplates(files: readonly string[], flags: DeploymentFlags): CheckInput {
  const stacks = readStacks(files);
  const acknowledgements = new TemplateAcknowledgements(stacks);
  const { quotas } = readProjectContext(files[0]);
  const env = { account: flags.account, region: flags.region };

  // Stacks that deploy one file share its expansion.
  const written = [...new Map(stacks.map(({ file, parts }) => [file, { file, sections: parts.template }])).values()];
  const sam = expandSam(written, flags);
  const expanded = new Map(written.map(({ file }, i) => [file, withDefinitions(sam.templates[i], file)]));
  const templateOf = ({ file }: TemplateStack): Sections => expanded.get(file) as Sections;

  const resources = new Map(
    stacks.flatMap((stack) =>
      Object.entries(templateOf(stack).Resources).map(([logicalId, json]) => {
        const resource = { stack, logicalId, json, written: stack.parts.template.Resources[logicalId] };
        return [[stack.path, logicalId].join('/'), resource] as const;
      }),
    ),
  );
  const stackInputs = stacks.map((stack): StackInput => {
    const { path, file, nestedIn } = stack;
    const template = templateOf(stack);
    return {
      path,
      account: environmentId(env),
      env,
      quotas,
      paths: Object.fromEntries(nameEventResources(file).map(([logicalId, name]) => [logicalId, `${path}/${name}`])),
      // A nested stack gets its name from CloudFormation, and its parameters from its parent.
      ...(nestedIn
        ? { template, nestedIn }
        : { template: withStackNameInExports(template, path), parameterValues: flags.parameters }),
    };
  });
  const functions = [...resources.values()]
    .filter(({ json }) => CHECKED_TYPES.includes(dig(json, 'Type')))
    .map(({ stack, logicalId, json }) => ({ address: { stack: stack.path, logicalId }, json }));
  const checked = functions.map(({ address }) => address);
  const helpers = functions.filter(({ json }) => isHelperByPathMetadata(json)).map(({ address }) => address);

  return {
    app: { stacks: stackInputs, checked, helpers },
    wording: 'template',
    // Stacks that deploy one file share its entries.
    notChecked: [
      ...sam.notChecked,
      ...new Set(stacks.flatMap(({ notChecked }) => notChecked)),
      ...acknowledgements.notChecked,
    ],
    failures: [...sam.failures, ...describeUnreadFunctions(sum(stacks, ({ parts }) => parts.functionCount))],
    rewordFix: (finding) => rewordFixForSam(finding, (path) => resources.get(path)),
    findAcknowledgement: (path, rule) => acknowledgements.findReason(path, rule),
    findRewritingMacros: (path) => resources.get(path)?.stack.parts.rewritingMacros ?? [],
    findPosition(path) {
      const resource = resources.get(path);
      return resource?.stack.file.positionOf(['Resources', resource.logicalId]);
    },
  };
}

function describeUnreadFunctions(count: number): string[] {
  if (count === 0) return [];
  return [`${formatCount(count, 'function')} in a loop or under a macro could not be read. ${GET_EXPANDED}`];
}

/** A template that the CDK wrote has the construct path of each resource, and nothing else of the construct tree. */
function isHelperByPathMetadata(resource: unknown): boolean {
  const path = asText(dig(resource, 'Metadata', 'aws:cdk:path'));
  return path !== undefined && isCdkHelper(path, { metadataOf: () => [], classOf: () => undefined });
}
