import { coversAction } from '../../aws/actions';
import { getOrCreate } from '../../util/collections';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

const ROLE = 'AWS::IAM::Role';
const POLICY_HOLDER_TYPES = [ROLE, 'AWS::IAM::ManagedPolicy', 'AWS::IAM::Policy', 'AWS::IAM::RolePolicy'];
const AWS_MANAGED_POLICY_ARN = /:iam::aws:policy\/(?:.*\/)?(.+)$/;

export interface PolicyStatement {
  readonly effect: 'Allow' | 'Deny';
  /** The policy, or the role that has the policy inline. */
  readonly policy: TemplateResource;
  /** An action that is only known at deployment may be any action, and is given as `*`. */
  readonly actions: readonly string[];
  readonly hasCondition: boolean;
  /** The items of `Resource`. They are resolved on demand, because most statements are of no interest. */
  resources(): readonly Value[];
}

interface Attachments {
  readonly policiesByRole: Map<TemplateResource, TemplateResource[]>;
  readonly rolesByPolicy: Map<TemplateResource, TemplateResource[]>;
  /** The policies that name a role in another way than by a plain reference, each with that name. */
  readonly untraced: { readonly policy: TemplateResource; readonly roleName: Value }[];
}

/** Reads what the app's IAM policies allow, and which of the app's roles have them. */
export class PolicyReader {
  /** The `Allow` statements of all policies. */
  readonly grants: readonly PolicyStatement[];
  private readonly statementsByPolicy = new Map<TemplateResource, PolicyStatement[]>();
  private attachments?: Attachments;

  constructor({ templates }: Pick<Readers, 'templates'>) {
    for (const policy of templates.ofType(...POLICY_HOLDER_TYPES)) {
      this.statementsByPolicy.set(policy, readStatements(policy));
    }
    this.grants = [...this.statementsByPolicy.values()].flat().filter(({ effect }) => effect === 'Allow');
  }

  /** The `Allow` statements of a role's inline policies, and of the app's policies that are attached to the role. */
  grantsTo(role: TemplateResource): PolicyStatement[] {
    return this.statementsOf(role).filter(({ effect }) => effect === 'Allow');
  }

  /** The `Deny` statements of a role's inline policies, and of the app's policies that are attached to the role. */
  denialsTo(role: TemplateResource): PolicyStatement[] {
    return this.statementsOf(role).filter(({ effect }) => effect === 'Deny');
  }

  /** The role itself, for its inline policies, and the app's policies that are attached to the role. */
  policiesOf(role: TemplateResource): readonly TemplateResource[] {
    return this.indexAttachments().policiesByRole.get(role) ?? [];
  }

  /** The app's policies that may be attached to a role, because they spell a role's name out or get it at deployment. */
  mayBeAttachedTo(role: TemplateResource): TemplateResource[] {
    const ownName = role.property('RoleName');
    const mayBeRole = (name: Value): boolean =>
      name.builtFrom ? name.builtFrom === role : !name.isKnown || ownName.isUnresolved || name.text === ownName.text;
    return this.indexAttachments()
      .untraced.filter(({ roleName }) => roleName.options.flatMap((option) => option.asList()).some(mayBeRole))
      .map(({ policy }) => policy);
  }

  /** The app's roles that have a statement. */
  rolesWith({ policy }: PolicyStatement): readonly TemplateResource[] {
    return this.indexAttachments().rolesByPolicy.get(policy) ?? [];
  }

  /** The names of the AWS managed policies that a role has. */
  awsPoliciesOf(role: TemplateResource): string[] {
    const arns = role.property('ManagedPolicyArns').asList();
    return arns.flatMap((arn) => awsPolicyNameOf(arn) ?? []);
  }

  /** The services that may assume a role, such as `states`. A principal that is not known gives a placeholder. */
  servicesOf(role: TemplateResource): string[] {
    return role
      .property('AssumeRolePolicyDocument', 'Statement')
      .asList()
      .flatMap((statement) => statement.at('Principal', 'Service').asList())
      .map(serviceNamedBy);
  }

  private statementsOf(role: TemplateResource): PolicyStatement[] {
    return this.policiesOf(role).flatMap((policy) => this.statementsByPolicy.get(policy) ?? []);
  }

  private indexAttachments(): Attachments {
    if (this.attachments) return this.attachments;
    const attachments: Attachments = { policiesByRole: new Map(), rolesByPolicy: new Map(), untraced: [] };
    const attach = (role: TemplateResource, policy: TemplateResource): void => {
      getOrCreate(attachments.policiesByRole, role, () => []).push(policy);
      getOrCreate(attachments.rolesByPolicy, policy, () => []).push(role);
    };
    for (const holder of this.statementsByPolicy.keys()) {
      if (holder.type === ROLE) {
        for (const policy of [holder, ...holder.property('ManagedPolicyArns').resources()]) attach(holder, policy);
      } else {
        for (const roleName of [...holder.property('Roles').asList(), ...holder.property('RoleName').asList()]) {
          if (roleName.resource) attach(roleName.resource, holder);
          else attachments.untraced.push({ policy: holder, roleName });
        }
      }
    }
    return (this.attachments = attachments);
  }
}

/** The service of a service principal: `states` for `states.us-east-1.amazonaws.com`. */
export function serviceNamedBy(principal: Pick<Value, 'text'>): string {
  return principal.text.split('.')[0];
}

/** The name of the AWS managed policy with an ARN. Undefined for any other policy. */
export function awsPolicyNameOf(arn: Value): string | undefined {
  return AWS_MANAGED_POLICY_ARN.exec(arn.text)?.[1];
}

/** Whether a statement lists an action, by name or by a pattern. */
export function matchesAction({ actions }: Pick<PolicyStatement, 'actions'>, action: string): boolean {
  return actions.some((listed) => coversAction(listed, action));
}

/** @param holder a policy resource, or a role with inline policies */
export function documentsOf(holder: TemplateResource): Value[] {
  const policies = holder.type === ROLE ? holder.property('Policies').asList() : [holder.property()];
  return policies.map((policy) => policy.at('PolicyDocument'));
}

function readStatements(holder: TemplateResource): PolicyStatement[] {
  return documentsOf(holder)
    .flatMap((document) => document.at('Statement').asList())
    .flatMap((statement) => {
      const effect = statement.at('Effect').string;
      if (effect !== 'Allow' && effect !== 'Deny') return [];
      return {
        effect,
        policy: holder,
        actions: statement
          .at('Action')
          .asList()
          .map((action) => action.string ?? '*'),
        hasCondition: statement.at('Condition').isPresent,
        resources: () => statement.at('Resource').asList(),
      };
    });
}
