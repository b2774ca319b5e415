import {
  aws_iam as iam,
  type aws_kms as kms,
  type aws_lambda as lambda,
  type aws_sqs as sqs,
  Names,
  Stack,
} from 'aws-cdk-lib';

/** Lets a function's role send to a dead-letter queue. */
export function grantSend(handler: lambda.Function, queue: sqs.IQueue, key: kms.IKey | undefined): void {
  const send = { actions: ['sqs:SendMessage'], resources: [queue.queueArn] };
  const statements = [new iam.PolicyStatement(send)];
  if (key) {
    statements.push(
      new iam.PolicyStatement({ actions: ['kms:Decrypt', 'kms:GenerateDataKey'], resources: [key.keyArn] }),
    );
  }

  const role = handler.role as iam.IRole;
  const isInSameStack = Stack.of(role) === handler.stack;
  if (iam.Role.isRole(role) && (key || !isInSameStack)) {
    managedPolicyFor(handler, role).addStatements(...statements);
    return;
  }
  // Not addToRolePolicy, which would renumber the logical ids of the policies that the user adds with it.
  if (isInSameStack) statements.forEach((statement) => role.addToPrincipalPolicy(statement));
  // An imported or immutable role may drop those statements without a word.
  if (!iam.Role.isRole(role)) queue.addToResourcePolicy(new iam.PolicyStatement({ ...send, principals: [role] }));
}

/**
 * One policy for each role and stack, because a role takes only ten. The role's default policy will not always do:
 * in another stack it makes a cycle, and the compliance packs that call for a key also forbid inline policies.
 */
function managedPolicyFor(handler: lambda.Function, role: iam.IRole): iam.ManagedPolicy {
  const [scope, id] =
    Stack.of(role) === handler.stack
      ? [role, 'DeadLetterPolicy']
      : [handler.stack, `${Names.uniqueId(role)}DeadLetterPolicy`];
  const existing = scope.node.tryFindChild(id) as iam.ManagedPolicy | undefined;
  const policy = existing ?? new iam.ManagedPolicy(scope, id, { roles: [role] });
  // Lambda checks the permission when the function or the mapping is created.
  handler.node.defaultChild?.node.addDependency(policy);
  return policy;
}

export function denyConcurrencyChanges(handler: lambda.Function, identity: iam.IIdentity): void {
  // A policy of its own: the function waits for its role's default policy, which therefore cannot name it.
  const stack = Stack.of(identity);
  const id = `${Names.uniqueId(handler)}DenyConcurrencyChanges`;
  const deny = new iam.PolicyStatement({
    effect: iam.Effect.DENY,
    actions: ['lambda:PutFunctionConcurrency', 'lambda:DeleteFunctionConcurrency'],
    resources: [handler.functionArn],
  });
  const existing = stack.node.tryFindChild(id) as iam.Policy | undefined;
  // With force, an immutable role that ignores the policy fails the synth.
  identity.attachInlinePolicy(existing ?? new iam.Policy(stack, id, { statements: [deny], force: true }));
}
