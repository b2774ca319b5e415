import {
  aws_apigateway as apigateway,
  aws_elasticloadbalancingv2 as elb,
  aws_elasticloadbalancingv2_targets as elbTargets,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, CapacityGuard } from '../../../../lib';
import { ENV, findings, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { LATEST, ruleCases, stream } from '../../../support/rule-cases';

function worker(stack: Stack, props: sources.SqsEventSourceProps = {}, id = 'Import') {
  const fn = plainFunction(stack, {}, id);
  fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, `${id}Jobs`), props));
  return fn;
}

const site = (stack: Stack, handler: lambda.IFunction) => new apigateway.LambdaRestApi(stack, 'Api', { handler });

ruleCases('pool-starvation', [
  {
    name: 'by a queue',
    severity: 'warning',
    message:
      /share 1,000 executions.*\n {2}Stack\/Import can take 1,250 for Stack\/ImportJobs \(which has no maxConcurrency\)\n {2}Stack\/Web answers ANY \/ of the REST API/,
    build: (stack, v) => {
      if (v.quota) stack.node.setContext('vpc-lambda:quotas', { concurrency: v.quota });
      new CapacityChecks(stack, 'Capacity');
      worker(stack, { maxConcurrency: v.most });
      const web = plainFunction(stack, {}, 'Web');
      if (v.guarded) new CapacityGuard(web, 'Guard', { handler: web, load: requests(10, 1) });
      site(stack, web);
    },
    fixes: {
      most: { setting: 'maxConcurrency', text: /Set maxConcurrency to (\d+) for Stack\/ImportJobs/ },
      guarded: { setting: 'CapacityGuard', text: /state the load of Stack\/Web with a CapacityGuard/ },
      quota: { setting: 'quotas', text: /"concurrency": (\d+)/ },
    },
  },
  {
    name: 'by a distributed Map',
    severity: 'warning',
    message: /Stack\/Plain can take 10,000 for the state Each of Stack\/Flow/,
    build: (stack, v) => {
      const task = new tasks.LambdaInvoke(stack, 'Call', { lambdaFunction: plainFunction(stack) });
      const each = new sfn.DistributedMap(stack, 'Each', { maxConcurrency: v.most }).itemProcessor(task);
      new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(each) });
      site(stack, vpcLambda(stack, { reserveConcurrency: Boolean(v.reserves) }));
    },
    fixes: {
      most: { setting: 'mapMaxConcurrency', text: /Set MaxConcurrency to (\d+) on the Map Each of Stack\/Flow/ },
      reserves: { setting: 'reserveConcurrency', text: /set reserveConcurrency: true for Stack\/Orders/ },
    },
  },
]);

test.each<[string, number, (stack: Stack, web: lambda.Function) => unknown]>([
  ['a URL', 1, (_, web) => web.addFunctionUrl()],
  [
    'a load balancer',
    1,
    (stack, web) => new elb.ApplicationTargetGroup(stack, 'Group', { targets: [new elbTargets.LambdaTarget(web)] }),
  ],
  [
    'an API that is throttled to 0',
    0,
    (stack, handler) =>
      new apigateway.LambdaRestApi(stack, 'Api', { handler, deployOptions: { throttlingRateLimit: 0 } }),
  ],
  ["an alias's URL", 1, (_, web) => web.addAlias('live').addFunctionUrl()],
  ['a topic', 0, (stack, web) => web.addEventSource(new sources.SnsEventSource(new sns.Topic(stack, 'Topic')))],
  [
    "a provisioned alias's URL",
    0,
    (_, web) => web.addAlias('live', { provisionedConcurrentExecutions: 5 }).addFunctionUrl(),
  ],
])('two workers in another stack than a function behind %s give %d findings', (_, count, call) => {
  const stack = newStack();
  new CapacityChecks(stack.node.root, 'Capacity');
  const batch = new Stack(stack.node.root, 'Batch');
  for (const id of ['Import', 'Export']) worker(batch, {}, id);
  call(stack, plainFunction(stack));
  expect(findings(stack, 'pool-starvation')).toHaveLength(count);
});

test('a worker takes nothing from another region, and is no neighbour of its own', () => {
  const stack = newStack({}, { env: ENV });
  new CapacityChecks(stack.node.root, 'Capacity');
  site(stack, worker(stack));
  plainFunction(new Stack(stack.node.root, 'Far', { env: { ...ENV, region: 'eu-west-1' } })).addFunctionUrl();
  expect(findings(stack, 'pool-starvation')).toEqual([]);
});

test('reservations elsewhere shrink the pool to what a bounded worker can take', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  plainFunction(stack, { reservedConcurrentExecutions: 800 }, 'Large');
  worker(stack, { maxConcurrency: 200 });
  site(stack, plainFunction(stack));
  expect(findings(stack, 'pool-starvation')).toMatchObject([
    { paths: ['Stack/Import', 'Stack/Plain'], message: expect.stringMatching(/share 200 executions/) },
  ]);
});

test("a Map can take the pool through one of the CDK's own functions, which is not blamed for it", () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  const task = new tasks.EvaluateExpression(stack, 'Add', { expression: '$.a + 1' });
  const each = new sfn.DistributedMap(stack, 'Each').itemProcessor(task);
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(each) });
  site(stack, plainFunction(stack));
  expect(findings(stack, 'pool-starvation')).toMatchObject([
    { paths: ['Stack/Plain'], fix: expect.stringMatching(/^Set MaxConcurrency to 500 on the Map Each/) },
  ]);
});

test('a queue takes the pool through an alias too', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  const alias = plainFunction(stack, {}, 'Import').addAlias('live');
  alias.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs')));
  site(stack, plainFunction(stack));
  expect(findings(stack, 'pool-starvation')).toMatchObject([{ paths: ['Stack/Import', 'Stack/Plain'] }]);
});

const fifoSource = (stack: Stack, maxConcurrency?: number) =>
  new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs', { fifo: true }), { maxConcurrency });
const streamSource = (stack: Stack, shards: number) =>
  new sources.KinesisEventSource(stream(stack, shards), { ...LATEST, parallelizationFactor: 10 });

test.each<[string, number, (stack: Stack) => lambda.IEventSource]>([
  ['a FIFO queue whose groups are unknown', 0, (stack) => fifoSource(stack)],
  ['a FIFO queue with a maximum of 1,000', 1, (stack) => fifoSource(stack, 1000)],
  ['99 shards with a factor of 10', 0, (stack) => streamSource(stack, 99)],
  ['100 shards with a factor of 10', 1, (stack) => streamSource(stack, 100)],
])('a worker on %s gives %d findings', (_, count, sourceIn) => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  plainFunction(stack, { events: [sourceIn(stack)] }, 'Import');
  site(stack, plainFunction(stack));
  const fix = expect.stringMatching(/CapacityGuard/);
  expect(findings(stack, 'pool-starvation')).toMatchObject(Array(count).fill({ fix }));
});
