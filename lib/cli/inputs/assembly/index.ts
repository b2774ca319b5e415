// Turns a cloud assembly into the input that `tree/app-input.ts` collects from constructs. It never loads the CDK.

import { isCdkHelper } from '../../../core/templates/functions/helpers';
import type { NotChecked } from '../../../core/model/app';
import { type Report, REPORT_FILE } from '../../../core/formats/report';
import { type Environment, environmentId } from '../../../core/model/environment';
import { acknowledgementId } from '../../../core/templates/acknowledgements';
import { FUNCTION_TYPES, WEB_FUNCTION_TYPE } from '../../../core/templates/functions/functions';
import type { Address, StackInput } from '../../../core/templates/input';
import type { TreeFacts } from '../../../core/templates/tree-facts';
import { formatCount } from '../../../core/util/format';
import { asText, dig } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import type { CheckInput, DeploymentFlags } from '../check-input';
import { readMetadataAcknowledgements } from '../metadata-acknowledgements';
import { readProjectContext } from '../project-context';
import { AssemblyConstructs, listScopes, METADATA_TYPES } from './constructs';
import { listDummySubnets, listLookedUpSubnets } from './looked-up-subnets';
import { findRootAssembly, isInAssembly, readManifest, type StackArtifact } from './manifest';
import { type AssemblyResource, type AssemblyTemplate, StackTemplateReader } from './stack-templates';
import { readStoredReport } from './stored-report';

const ONLY_IN_THE_TREE: NotChecked = {
  what: 'Acknowledgements on the App or on a Stage, and context that is set in code or with cdk -c',
  why: 'A cloud assembly does not have them. Acknowledge on a stack or on a function, and state quotas in cdk.json.',
};

/** An app with any of these constructs writes a report. */
const REPORTING_CLASSES = ['VpcLambda', 'CapacityGuard', 'CapacityChecks', 'CapacityDefaults'];

interface AssemblyFunction extends AssemblyResource {
  readonly address: Address;
}

/**
 * Throws `BadInput` if a file of the assembly is missing or damaged.
 *
 * @param directory the assembly of an app, or of one of its Stages
 */
export function readAssembly(directory: string, flags: DeploymentFlags): CheckInput & { report?: Report } {
  const root = findRootAssembly(directory);
  const manifest = readManifest(root);
  const constructs = new AssemblyConstructs(root, manifest);
  const report = readStoredReport(root, () => constructs);
  const facts = report?.treeFacts;
  const context = readProjectContext(root, facts?.observations);

  const stacks: StackInput[] = [];
  const functions: AssemblyFunction[] = [];
  const notChecked = describeMissingContext(manifest.missingContext);
  for (const artifact of manifest.stacks.filter((stack) => isInAssembly(stack, directory))) {
    const reader = new StackTemplateReader(artifact, constructs);
    notChecked.push(...reader.notChecked);
    for (const template of reader.templates) {
      const stack = toStackInput(artifact, template, flags);
      stacks.push(template.nestedIn ? stack : { ...stack, observations: context.observations });
      functions.push(...listFunctions(template));
    }
  }

  const inMetadata = new Map(functions.map((fn) => [fn.path, readAcknowledgementsOf(fn)]));
  const helpers = functions.filter(({ l1Path }) => isCdkHelper(l1Path, constructs));
  return {
    report,
    app: {
      ...facts?.input,
      stacks: stacks.map((stack) => ({ ...stack, ...(facts ? facts.quotas[stack.path] : { quotas: context.quotas }) })),
      checked: functions.map(({ address }) => address),
      helpers: helpers.map(({ address }) => address),
      importedSubnets: facts?.input.importedSubnets ?? [
        ...listLookedUpSubnets(context.values, stacks),
        ...functions.flatMap((fn) => listDummySubnets(fn.address.stack, fn)),
      ],
    },
    notChecked,
    notCheckedIfFindings: facts ? [] : [ONLY_IN_THE_TREE],
    failures: report ? [] : describeMissingReport(root, constructs),
    findAcknowledgement: (path, rule) =>
      inMetadata.get(path)?.get(rule) ?? findAcknowledgement(path, acknowledgementId(rule), constructs, facts),
  };
}

function toStackInput(artifact: StackArtifact, template: AssemblyTemplate, flags: DeploymentFlags): StackInput {
  const { account = flags.account, region = flags.region, stage } = artifact;
  const env: Environment = { account, region, stage: account && region ? undefined : stage };
  const { path, nestedIn, resources } = template;
  return {
    path,
    account: environmentId(env),
    env,
    template: template.template,
    paths: Object.fromEntries(resources.map((resource) => [resource.logicalId, resource.path])),
    // A nested stack gets its name from CloudFormation, and its parameters from its parent.
    ...(nestedIn ? { nestedIn } : { name: artifact.name, parameterValues: flags.parameters }),
  };
}

function listFunctions({ path: stack, resources }: AssemblyTemplate): AssemblyFunction[] {
  return resources
    .filter(({ type }) => FUNCTION_TYPES.includes(type) || type === WEB_FUNCTION_TYPE)
    .map((resource) => ({ ...resource, address: { stack, logicalId: resource.logicalId } }));
}

function readAcknowledgementsOf({ path, json }: AssemblyFunction): ReadonlyMap<string, string> {
  return readMetadataAcknowledgements(json, (_, problem) => {
    throw new BadInput(`${path}: ${problem}.`);
  });
}

/** The library deletes the last report as soon as an app uses it, and writes the next only at the end of a synth. */
function describeMissingReport(assembly: string, constructs: AssemblyConstructs): string[] {
  if (!REPORTING_CLASSES.some((name) => constructs.hasClass(`cdk-vpc-lambda.${name}`))) return [];
  return [
    `${assembly} is of an app that uses this library, but has no ${REPORT_FILE}, so the loads could not be read. ` +
      'The last synth probably failed, and left the templates of an earlier one. Run cdk synth.',
  ];
}

function describeMissingContext(keys: readonly string[]): NotChecked[] {
  if (keys.length === 0) return [];
  const what = `What depends on ${formatCount(keys.length, 'lookup')} that synth could not run, such as ${keys[0]}`;
  return [{ what, why: 'The templates have placeholders there. Run cdk synth with credentials for the account.' }];
}

/** The nearest acknowledgement counts: on the function or a scope above it, or else on its guard or above that. */
function findAcknowledgement(
  path: string,
  id: string,
  constructs: AssemblyConstructs,
  facts: Pick<TreeFacts, 'guards' | 'acknowledgements'> | undefined,
): string | undefined {
  const guard = asText(dig(facts?.guards, path));
  return [...listScopes(path), ...(guard === undefined ? [] : listScopes(guard))]
    .flatMap((scope) => [
      ...constructs.metadataOf(scope, METADATA_TYPES.acknowledgement).reverse(),
      dig(facts?.acknowledgements, scope),
    ])
    .map((reasons) => asText(dig(reasons, id)))
    .find((reason) => reason !== undefined);
}
