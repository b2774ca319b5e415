import { readApp } from '../../../../lib/core/templates/app-model';
import { arn, fn, ref, resource, stack, stated } from '../../../support/templates';

const address = (logicalId: string) => ({ stack: 'S', logicalId });
const documentOf = (Action: string, Resource: unknown) => ({ Statement: [{ Action, Effect: 'Allow', Resource }] });

/** A role with 10,200 characters of inline policy of its own, and a policy that sends to the queue `Q`. */
function overfullRoles({ isLibraryQueue = true, ownResource = 'k'.repeat(10_128) as unknown }) {
  const resources = {
    F: fn(),
    Q: resource('SQS::Queue'),
    Role: resource('IAM::Role', { Policies: [{ PolicyDocument: documentOf('s3:GetObject', ownResource) }] }),
    Send: resource('IAM::Policy', { Roles: [ref('Role')], PolicyDocument: documentOf('sqs:SendMessage', arn('Q')) }),
  };
  const spec = stated(
    { kind: 'concurrency', executions: 1 },
    { deadLetterQueues: isLibraryQueue ? [address('Q')] : [] },
  );
  // The queue's path is the one that the library would give it.
  return readApp({ stacks: [stack('S', resources, {}, { paths: { Q: 'S/F/DeadLetterQueue' } })], stated: [spec] })
    .roles;
}

test("a grant on a function's own dead-letter queue counts as the library's", () => {
  expect(overfullRoles({})).toMatchObject([
    { path: 'S/Role', inlineCharacters: { others: 10_200, functions: ['S/F'] } },
  ]);
});

test("a grant on a queue that only has a dead-letter queue's path is the user's", () => {
  expect(overfullRoles({ isLibraryQueue: false })).toBeUndefined();
});

test('a value that is left to deployment counts as short, however long its JSON is', () => {
  expect(overfullRoles({ ownResource: { 'Fn::ImportValue': 'k'.repeat(10_100) } })).toBeUndefined();
});
