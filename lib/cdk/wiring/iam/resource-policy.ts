import { aws_iam as iam, Token } from 'aws-cdk-lib';
import { dig } from '../../../core/util/json';

/**
 * Adds a statement to the policy document of an L1 resource, and returns the value to assign to the resource's
 * property. A `PolicyDocument` is changed in place, and plain JSON is copied. Undefined for anything else, such as a
 * token.
 */
export function appendStatement(document: unknown, statement: iam.PolicyStatement): object | undefined {
  if (document instanceof iam.PolicyDocument) {
    document.addStatements(statement);
    return document;
  }
  const statements = dig(document, 'Statement');
  if (statements === undefined || Token.isUnresolved(statements)) return undefined;
  return { ...(document as object), Statement: [statements, statement.toStatementJson()].flat() };
}
