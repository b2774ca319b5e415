import { aws_iam as iam, type CfnResource } from 'aws-cdk-lib';
import { dig } from '../../../core/util/json';
import type { ConstructView } from '../../tree/construct-view';
import { readProperty } from '../../tree/escape-hatches';
import { findReferencedResources } from '../../tree/render';

const POLICY_TYPES = ['AWS::IAM::Policy', 'AWS::IAM::ManagedPolicy', 'AWS::SQS::QueuePolicy'];
const RECEIVE_ACTION = /^sqs:(Receive.*|\*)$/i;

/** The queues that something in the app reads: a mapping, a pipe, or whoever a policy lets receive their messages. */
export class QueueConsumers {
  private readonly consumed: ReadonlySet<CfnResource>;

  constructor(view: ConstructView) {
    const listPolled = (type: string, property: string): CfnResource[] =>
      view.ofType(type).flatMap((reader) => {
        const queue = view.sources.resourceAt(reader, property);
        return queue ? view.constructOf(queue) : [];
      });
    this.consumed = new Set([
      ...listPolled('AWS::Lambda::EventSourceMapping', 'EventSourceArn'),
      ...listPolled('AWS::Pipes::Pipe', 'Source'),
      ...view.constructsOfType(...POLICY_TYPES).flatMap(listReceivableResources),
    ]);
  }

  has(queue: CfnResource): boolean {
    return this.consumed.has(queue);
  }
}

/** Only the statements that allow receiving are resolved, because resolving every policy would slow each synth. */
function listReceivableResources(policy: CfnResource): CfnResource[] {
  const document = readProperty(policy, ['PolicyDocument']);
  const statements = dig(document instanceof iam.PolicyDocument ? document.toJSON() : document, 'Statement');
  const allowsReceiving = (statement: unknown): boolean =>
    dig(statement, 'Effect') === 'Allow' &&
    [dig(statement, 'Action')].flat().some((action) => typeof action === 'string' && RECEIVE_ACTION.test(action));
  return [statements]
    .flat()
    .filter(allowsReceiving)
    .flatMap((statement) => findReferencedResources(policy, dig(statement, 'Resource')));
}
