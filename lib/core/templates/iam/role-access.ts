// What a role is certain not to be allowed. Wherever the templates leave it open, the role is allowed.

import { awsPolicyMayAllow, coversAction } from '../../aws/actions';
import type { Refusal } from '../../model/access';
import { getOrCreate } from '../../util/collections';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { awsPolicyNameOf, documentsOf, type PolicyReader } from './policies';

const CUSTOM_RESOURCE_TYPE = /^(Custom::|AWS::CloudFormation::CustomResource$)/;

/** An action, and the resource that it is called on. Without a resource, an allowance on any resource counts. */
export interface Request {
  readonly action: string;
  readonly resource?: TemplateResource;
}

/** Decides requests by the policies of the app's roles. */
export class RoleAccess {
  private readonly refusals = new Map<string, { readonly refusal?: Refusal }>();
  private usedByCustomResources?: ReadonlySet<TemplateResource | undefined>;

  constructor(
    private readonly readers: Readers,
    private readonly policies: PolicyReader,
  ) {}

  /** Why the role's own policies do not allow a request. Undefined if they do, or may. */
  findRefusal(role: TemplateResource, request: Request): Refusal | undefined {
    const key = `${role.path} ${request.action} ${request.resource?.path}`;
    return getOrCreate(this.refusals, key, () => ({ refusal: this.decide(role, request) })).refusal;
  }

  private decide(role: TemplateResource, request: Request): Refusal | undefined {
    const documents = this.policies.policiesOf(role).flatMap(documentsOf);
    if (documents.flatMap(statementsOf).some((statement) => denies(statement, request))) return 'denial';

    const mayBeGranted =
      documents.some((document) => documentMayAllow(document, request)) ||
      role
        .property('ManagedPolicyArns')
        .asList()
        .some((arn) => managedPolicyMayAllow(arn, request)) ||
      this.policies
        .mayBeAttachedTo(role)
        .flatMap(documentsOf)
        .some((document) => documentMayAllow(document, request)) ||
      this.mayGetPoliciesAtDeployment(role);
    if (!mayBeGranted) return 'no grant';
    const boundary = role.property('PermissionsBoundary');
    return boundary.isAbsent || managedPolicyMayAllow(boundary, request) ? undefined : 'permissions boundary';
  }

  /** A custom resource that is given a role's name or ARN may attach any policy to the role. */
  private mayGetPoliciesAtDeployment(role: TemplateResource): boolean {
    const { templates } = this.readers;
    this.usedByCustomResources ??= new Set(
      templates
        .ofType(...templates.types.filter((type) => CUSTOM_RESOURCE_TYPE.test(type)))
        .flatMap((resource) => listReferences(resource.property())),
    );
    return this.usedByCustomResources.has(role);
  }
}

/** The statements of a policy document. A document that is not an object counts as one statement that is not known. */
export function statementsOf(document: Value): readonly Value[] {
  return document.string === undefined ? document.at('Statement').asList() : [document];
}

/** Whether a statement may allow an action, on some resource and under some condition. */
export function mayAllowAction(statement: Value, action: string): boolean {
  return statement.options.some((option) => {
    if (option.isAbsent || option.at('Effect').string === 'Deny') return false;
    const actions = option.at('Action');
    if (actions.isAbsent) return !lists(option.at('NotAction'), action);
    return listOptions(actions).some(({ string }) => string === undefined || coversAction(string, action));
  });
}

/** Every value that an item of a list can have. */
export function listOptions(list: Value): Value[] {
  return list.options
    .flatMap((option) => option.asList())
    .flatMap(({ options }) => options)
    .filter(({ isPresent }) => isPresent);
}

function managedPolicyMayAllow(arn: Value, request: Request): boolean {
  return listOptions(arn).some((option) => {
    if (option.resource?.type === 'AWS::IAM::ManagedPolicy') {
      return documentMayAllow(option.resource.property('PolicyDocument'), request);
    }
    const name = awsPolicyNameOf(option);
    return name === undefined || awsPolicyMayAllow(name, request.action);
  });
}

function documentMayAllow(document: Value, { action, resource }: Request): boolean {
  return statementsOf(document).some((statement) => {
    const arns = statement.at('Resource');
    const mayCover =
      !resource ||
      arns.options.some(({ isAbsent }) => isAbsent) ||
      listOptions(arns).some((arn) => mayName(arn, resource));
    return mayCover && mayAllowAction(statement, action);
  });
}

/** A resource of the app has an ARN that nobody can spell out, so only a reference or a pattern names it. */
function mayName(arn: Value, resource: TemplateResource): boolean {
  if (arn.builtFrom) return arn.builtFrom === resource;
  return /[*?]/.test(arn.text) || !arn.parts.at(-1)?.isKnown;
}

/** A denial with a condition may not apply. AWS advises one on `lambda:SourceFunctionArn`, which does not stop Lambda. */
function denies(statement: Value, { action, resource }: Request): boolean {
  return (
    statement.isKnown &&
    statement.at('Effect').string === 'Deny' &&
    statement.at('Condition').isAbsent &&
    lists(statement.at('Action'), action) &&
    statement
      .at('Resource')
      .asList()
      .some((arn) => arn.string === '*' || (resource !== undefined && arn.resource === resource))
  );
}

function lists(actions: Value, action: string): boolean {
  return actions.asList().some(({ string }) => string !== undefined && coversAction(string, action));
}

function listReferences(value: Value): (TemplateResource | undefined)[] {
  return value.options.flatMap((option) => {
    const members = option.items ?? option.entries().map(([, member]) => member);
    return members.length > 0 ? members.flatMap(listReferences) : option.parts.map(({ builtFrom }) => builtFrom);
  });
}
