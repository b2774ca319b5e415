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

  /** The app's roles that have a statement. */
  rolesWith({ policy }: PolicyStatement): readonly TemplateResource[] {
    return this.indexAttachments().rolesByPolicy.get(policy) ?? [];
  }

  /** The names of the AWS managed policies that a role has. */
  awsPoliciesOf(role: TemplateResource): string[] {
    const arns = role.property('ManagedPolicyArns').asList();
    return arns.flatMap(({ text }) => AWS_MANAGED_POLICY_ARN.exec(text)?.[1] ?? []);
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
    const policies = this.indexAttachments().policiesByRole.get(role) ?? [];
    return policies.flatMap((policy) => this.statementsByPolicy.get(policy) ?? []);
  }

  private indexAttachments(): Attachments {
    if (this.attachments) return this.attachments;
    const attachments: Attachments = { policiesByRole: new Map(), rolesByPolicy: new Map() };
    const attach = (role: TemplateResource, policy: TemplateResource): void => {
      getOrCreate(attachments.policiesByRole, role, () => []).push(policy);
      getOrCreate(attachments.rolesByPolicy, policy, () => []).push(role);
    };
    for (const holder of this.statementsByPolicy.keys()) {
      if (holder.type === ROLE) {
        for (const policy of [holder, ...holder.property('ManagedPolicyArns').resources()]) attach(holder, policy);
      } else {
        const roles = [...holder.property('Roles').resources(), ...holder.property('RoleName').resources()];
        for (const role of roles) attach(role, holder);
      }
    }
    return (this.attachments = attachments);
  }
}

/** The service of a service principal: `states` for `states.us-east-1.amazonaws.com`. */
export function serviceNamedBy(principal: Pick<Value, 'text'>): string {
  return principal.text.split('.')[0];
}

/** Whether a statement lists an action, by name or by a pattern that ends in `*`. IAM ignores the case of actions. */
export function matchesAction({ actions }: PolicyStatement, action: string): boolean {
  const name = action.toLowerCase();
  return actions
    .map((listed) => listed.toLowerCase())
    .some((listed) => (listed.endsWith('*') ? name.startsWith(listed.slice(0, -1)) : listed === name));
}

/** @param holder a policy resource, or a role with inline policies */
function readStatements(holder: TemplateResource): PolicyStatement[] {
  const policies = holder.type === ROLE ? holder.property('Policies').asList() : [holder.property()];
  return policies
    .flatMap((policy) => policy.at('PolicyDocument', 'Statement').asList())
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
