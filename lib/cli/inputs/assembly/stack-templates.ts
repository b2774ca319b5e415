// Reads the templates of a top-level stack and of its nested stacks, and finds the construct path of each resource.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { NotChecked } from '../../../core/model/app';
import type { Address } from '../../../core/templates/input';
import { asText, dig, entriesOf, isObject, toText } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { type AssemblyConstructs, idOf, listScopes, METADATA_TYPES, scopeOf } from './constructs';
import { ADVICE_IF_DAMAGED, readAssemblyFile, type StackArtifact } from './manifest';

const NESTED_STACK_TYPE = 'AWS::CloudFormation::Stack';
const NESTED_TEMPLATE_SUFFIX = '.nested.template.json';

/** The CDK creates the resource that deploys the nested stack `X` at `X.NestedStack/X.NestedStackResource`. */
const NESTED_STACK_RESOURCE_PATH = /^(.+)\.NestedStack\/[^/]+\.NestedStackResource$/;

/**
 * The classes that hold an L1 construct called `Resource` or `Default` without extending the CDK's `Resource`, which
 * the tree does not show. Only those are listed whose resources a finding or the report can name.
 */
const NOT_AN_L2 = new RegExp(
  `^constructs\\.Construct$|^aws-cdk-lib\\.(${[
    '(\\w+\\.)?Cfn[A-Z]\\w*',
    '(Nested)?Stack',
    'aws_appconfig\\.\\w+Configuration',
    'aws_applicationautoscaling\\.(StepScalingAction|TargetTrackingScalingPolicy)',
    'aws_appsync\\.(\\w+DataSource|Resolver)',
    'aws_elasticloadbalancingv2\\.(\\w*TargetGroup\\w*|ApplicationListenerRule)',
    'aws_logs\\.LogRetention',
    'aws_secretsmanager\\.SecretRotation',
    'custom_resources\\.WaiterStateMachine',
  ].join('|')})$`,
);

export interface AssemblyResource {
  readonly logicalId: string;
  readonly type: string;
  /** The construct path of the L1 construct. */
  readonly l1Path: string;
  /** The path that users know the resource by: that of its L2, if it has one. */
  readonly path: string;
  readonly json: unknown;
}

export interface AssemblyTemplate {
  /** The construct path of the stack. */
  readonly path: string;
  /** The template, without its alarms and dashboards. */
  readonly template: unknown;
  readonly resources: readonly AssemblyResource[];
  readonly nestedIn?: Address;
}

export class StackTemplateReader {
  /** The top-level stack's template comes first. */
  readonly templates: AssemblyTemplate[] = [];
  readonly notChecked: NotChecked[] = [];
  private filesByAssetHash?: ReadonlyMap<string, string>;

  constructor(
    private readonly stack: StackArtifact,
    private readonly constructs: AssemblyConstructs,
  ) {
    const file = asText(dig(stack.json, 'properties', 'templateFile'));
    if (!file) {
      throw new BadInput(`The manifest in ${stack.directory} has no template for ${stack.path}. ${ADVICE_IF_DAMAGED}`);
    }
    this.readTemplate(stack.path, [file], undefined);
  }

  /** @param files the template's file, followed by the files of its parents */
  private readTemplate(path: string, files: readonly string[], nestedIn: Address | undefined): void {
    const [file, ...parentFiles] = files;
    const json = readAssemblyFile(this.stack.directory, file);
    const problem = parentFiles.includes(file) ? 'is nested in itself' : findTemplateProblem(json);
    if (problem) throw new BadInput(`${join(this.stack.directory, file)} ${problem}. ${ADVICE_IF_DAMAGED}`);

    // Alarms and dashboards are most of a template, and say nothing about capacity.
    const entries = entriesOf(dig(json, 'Resources')).filter(
      ([, resource]) => !asText(dig(resource, 'Type'))?.startsWith('AWS::CloudWatch::'),
    );
    const resources = entries.map(([logicalId, resource]) => this.toResource(path, logicalId, resource));
    const template = { ...(json as object), Resources: Object.fromEntries(entries) };
    this.templates.push({ path, template, resources, nestedIn });

    for (const resource of resources.filter(({ type }) => type === NESTED_STACK_TYPE)) {
      const nestedPath = NESTED_STACK_RESOURCE_PATH.exec(resource.l1Path)?.[1] ?? resource.path;
      const nestedFile = this.findNestedTemplate(nestedPath, resource.json);
      if (nestedFile) {
        this.readTemplate(nestedPath, [nestedFile, ...files], { stack: path, logicalId: resource.logicalId });
      } else {
        this.notChecked.push({
          what: `The nested stack ${nestedPath}`,
          why: 'Its template is not in the cloud assembly. Give the template to cdk-vpc-lambda check as a file.',
        });
      }
    }
  }

  private toResource(stackPath: string, logicalId: string, json: unknown): AssemblyResource {
    const type = toText(dig(json, 'Type'));
    const l1Path = this.findL1Path(stackPath, logicalId, json);
    const [scope, id] = [scopeOf(l1Path), idOf(l1Path)];
    const isDefaultChild = id === 'Resource' || id === 'Default' || (type === 'AWS::EC2::Subnet' && id === 'Subnet');
    const hasL2 = isDefaultChild && scope !== stackPath && !NOT_AN_L2.test(this.constructs.classOf(scope) ?? '');
    return { logicalId, type, l1Path, path: hasL2 ? scope : l1Path, json };
  }

  /**
   * The path metadata in the template comes last, because `CfnInclude` copies it from the included template. It only
   * picks among constructs of several nested stacks that have one logical id.
   */
  private findL1Path(stackPath: string, logicalId: string, json: unknown): string {
    const isInStack = (path: string): boolean => path.startsWith(`${stackPath}/`);
    const inTemplate = asText(dig(json, 'Metadata', 'aws:cdk:path'));
    const candidates = this.constructs.pathsOf(this.stack.path, logicalId).filter(isInStack);
    if (inTemplate && isInStack(inTemplate) && (candidates.length === 0 || candidates.includes(inTemplate))) {
      return inTemplate;
    }
    const countNestedStacks = (path: string): number =>
      listScopes(path).filter((scope) => this.constructs.isInTree(`${scope}.NestedStack`)).length;
    candidates.sort((a, b) => countNestedStacks(a) - countNestedStacks(b) || a.length - b.length);
    return candidates.at(0) ?? `${stackPath}/${logicalId}`;
  }

  /** Which of three records names the file depends on the release of the CDK, its context and its synthesizer. */
  private findNestedTemplate(nestedPath: string, resource: unknown): string | undefined {
    const url = JSON.stringify(dig(resource, 'Properties', 'TemplateURL') ?? '');
    const hashes: readonly string[] = url.match(/[\da-f]{64}/g) ?? [];
    const isNestedTemplate = (file: unknown): file is string =>
      typeof file === 'string' && file.endsWith(NESTED_TEMPLATE_SUFFIX) && existsSync(join(this.stack.directory, file));
    const named = [
      ...this.constructs.metadataOf(nestedPath, METADATA_TYPES.templateFile),
      dig(resource, 'Metadata', 'aws:asset:path'),
    ];
    return named.find(isNestedTemplate) ?? hashes.map((hash) => this.indexAssets().get(hash)).find(isNestedTemplate);
  }

  /** The legacy synthesizer lists assets in the stack's metadata, and all others in asset manifests. */
  private indexAssets(): ReadonlyMap<string, string> {
    if (this.filesByAssetHash) return this.filesByAssetHash;
    const { directory, assetManifests, path } = this.stack;
    const inManifests = assetManifests
      .flatMap((file) => entriesOf(dig(readAssemblyFile(directory, file), 'files')))
      .map(([hash, asset]) => [hash, toText(dig(asset, 'source', 'path'))] as const);
    const inMetadata = this.constructs
      .metadataOf(path, METADATA_TYPES.asset)
      .map((asset) => [toText(dig(asset, 'sourceHash')), toText(dig(asset, 'path'))] as const);
    return (this.filesByAssetHash = new Map([...inManifests, ...inMetadata]));
  }
}

/** The CDK writes a stack without resources as a template without a `Resources` section. */
function findTemplateProblem(json: unknown): string | undefined {
  return isObject(json) && isObject(dig(json, 'Resources') ?? {}) ? undefined : 'is not a CloudFormation template';
}
