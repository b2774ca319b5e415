// On random apps, the sources and destinations that have alarms are those that the report lists, and so are the callers.

import { aws_lambda as lambda, aws_sqs as sqs, type Stack } from 'aws-cdk-lib';
import fc from 'fast-check';
import { CapacityAlarms, CapacityGuard, Load } from '../../../lib';
import { FunctionCallers } from '../../../lib/cdk/monitoring/sources/function-callers';
import { ConstructView, listResources } from '../../../lib/cdk/tree/construct-view';
import { reportOf } from '../../support/app';
import { oneOf } from '../../support/random/arbitraries';
import { build, randomApp, randomAppWithNeighbours } from '../../support/random/random-apps';
import { deploymentOf } from '../../support/simulators/deployment';

const handWritten = fc.record({
  names: oneOf('nothing', 'function', 'queue', 'both'),
  isEnabled: oneOf(true, true, false),
});
const drawn = fc
  .sample(fc.tuple(fc.oneof(randomApp, randomAppWithNeighbours), handWritten), {
    seed: 2027,
    numRuns: 40,
    unbiased: true,
  })
  .map(([app, mapping], i) => ({ app, mapping, i }));

/** Gives the first function a mapping that may spell out the names of the function and of its queue. */
function addMapping(stack: Stack, { names, isEnabled }: (typeof drawn)[number]['mapping']) {
  const fn = stack.node.findChild('F0').node.defaultChild as lambda.CfnFunction;
  fn.functionName = 'first';
  const deadLetterQueue = { queue: new sqs.Queue(stack, 'NamedDead'), maxReceiveCount: 5 };
  const queue = new sqs.Queue(stack, 'Named', { queueName: 'named', deadLetterQueue });
  new lambda.CfnEventSourceMapping(stack, 'ByHand', {
    functionName: ['function', 'both'].includes(names) ? 'first' : fn.ref,
    eventSourceArn: ['queue', 'both'].includes(names)
      ? stack.formatArn({ service: 'sqs', resource: 'named' })
      : queue.queueArn,
    enabled: isEnabled,
  });
}

test.each(drawn)('app $i', ({ app, mapping }) => {
  // The random apps turn the alarms of their loads off, so here no function states one. A guard gives one to the last.
  const stack = build({ ...app, functions: app.functions.map((spec) => ({ ...spec, load: undefined })) });
  const handler = stack.node.findChild(`F${app.functions.length - 1}`) as lambda.Function;
  if (app.functions.at(-1)!.load) new CapacityGuard(stack, 'Guard', { handler, load: Load.concurrency(1) });
  addMapping(stack, mapping);
  new CapacityAlarms(stack, 'Alarms');
  const report = reportOf(stack);
  const { alarms, faults } = deploymentOf(stack);
  const view = new ConstructView(listResources(stack));
  const callers = new FunctionCallers(view);
  const pathOf = new Map(
    stack.node
      .findAll()
      .flatMap((each) =>
        each instanceof sqs.CfnQueue ? [[stack.resolve(each.logicalId), each.node.scope!.node.path]] : [],
      ),
  );
  const queueOf = ({ Dimensions: [{ Value }] }: any) =>
    Value === 'named' ? 'Stack/Named' : pathOf.get(Value['Fn::GetAtt'][0]);
  const deadLetterQueues = alarms.filter(({ name }) => name === 'deadLetters').map(queueOf);

  for (const fn of [...report.functions, ...report.otherFunctions].filter(({ isHelper }) => !isHelper)) {
    const construct = view.constructOf(view.functions.all.find(({ path }) => path === fn.path)!);
    expect(callers.of(construct)).toEqual(fn.callers ?? []);

    const own = alarms.filter(({ AlarmDescription }) => AlarmDescription.includes(`${fn.path} `));
    const reads = (metric: string) => own.filter(({ MetricName }) => MetricName === metric);
    const listed = fn.sources!.filter(({ enabled }) => enabled || 'plan' in fn);
    const [queues, streams] = ['queue', 'stream'].map((kind) => listed.filter((source) => source.kind === kind));
    expect({
      queues: reads('ApproximateAgeOfOldestMessage').map(queueOf).sort(),
      hasStream: reads('IteratorAge').length > 0,
      keepsFailures: own.some(({ name, MetricName }) => name === 'lostEvents' && MetricName !== 'AsyncEventsDropped'),
    }).toEqual({
      queues: queues.map(({ name }) => name).sort(),
      hasStream: streams.length > 0,
      keepsFailures: fn.keepsFailedEvents === true || streams.some(({ deadLetters }) => deadLetters === 'kept'),
    });
    for (const { name, deadLetters } of queues) {
      const isWatched = deadLetterQueues.some((path) => [`${name}Dead`, `${name}/DeadLetterQueue`].includes(path));
      expect([name, isWatched]).toEqual([name, deadLetters === 'kept']);
    }
  }
  expect(faults).toEqual([]);
});
