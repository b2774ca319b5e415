import { readApp } from '../../../lib/core/templates/app-model';
import { arn, fn, read, ref, resource, stack, stated } from '../../support/templates';

const TEN = { kind: 'concurrency', executions: 10 } as const;
const provision = (executions: number) => ({
  ProvisionedConcurrencyConfig: { ProvisionedConcurrentExecutions: executions },
});

test('functions come in the order of their paths, named by logical id where no path is given', () => {
  const input = stack('S', { B: fn(), A: fn(), C: fn() }, {}, { paths: { C: 'S/1st' } });
  expect(readApp({ stacks: [input] }).otherFunctions.map(({ path }) => path)).toEqual(['S/1st', 'S/A', 'S/B']);
});

test("a reservation is a number, a string, a parameter's default, or unknown", () => {
  const reserving = (value: unknown) => fn({ ReservedConcurrentExecutions: value });
  const resources = { A: reserving(5), B: reserving('6'), C: reserving(ref('Seven')), D: reserving(ref('Open')) };
  const Parameters = { Seven: { Type: 'Number', Default: 7 }, Open: { Type: 'Number' } };
  expect(readApp({ stacks: [stack('S', resources, { Parameters })] }).otherFunctions).toMatchObject([
    { reservedConcurrency: 5 },
    { reservedConcurrency: 6 },
    { reservedConcurrency: 7 },
    { reservationUnknown: true },
  ]);
});

test('aliases and versions add up, whether they name the function by reference or by name', () => {
  const model = read({
    F: fn({ FunctionName: 'orders' }),
    Version: resource('Lambda::Version', { FunctionName: ref('F'), ...provision(3) }),
    Alias: resource('Lambda::Alias', { FunctionName: 'orders', ...provision(4) }),
  });
  expect(model.otherFunctions[0].provisionedConcurrency).toBe(7);
});

test('the template has the last word on memory, timeout and reservation', () => {
  const [sized] = read(
    { F: fn({ MemorySize: 512, Timeout: 9, ReservedConcurrentExecutions: 4 }) },
    stated(TEN),
  ).functions;
  expect(sized).toMatchObject({ memoryMb: 512, timeoutSeconds: 9, demand: { reservation: 'stated' } });
});

test('a mapping in another stack finds its function and its queue through exports', () => {
  const exported = (name: string) => ({ Value: arn(name), Export: { Name: name } });
  const Q = resource('SQS::Queue', { VisibilityTimeout: 60 });
  const Mapping = resource('Lambda::EventSourceMapping', {
    FunctionName: { 'Fn::ImportValue': 'F' },
    EventSourceArn: { 'Fn::ImportValue': 'Q' },
    ScalingConfig: { MaximumConcurrency: 5 },
  });
  const stacks = [
    stack('T', { Mapping }),
    stack('S', { F: fn(), Q }, { Outputs: { F: exported('F'), Q: exported('Q') } }),
  ];
  expect(readApp({ stacks, stated: [stated(TEN)] }).functions[0].sources).toMatchObject([
    { kind: 'queue', name: 'S/Q', maxConcurrency: 5, visibilitySeconds: 60, deadLetters: 'dropped' },
  ]);
});

test.each([
  [undefined, 2],
  [4, 4],
])('a stream of 2 shards, with %s stated, counts as %d', (statedShards, shards) => {
  const load = { kind: 'kinesis', durationSeconds: 1, batchSize: 100, shards: 4, parallelizationFactor: 1 } as const;
  const resources = {
    F: fn(),
    K: resource('Kinesis::Stream', { ShardCount: 2 }),
    M: resource('Lambda::EventSourceMapping', {
      FunctionName: ref('F'),
      EventSourceArn: arn('K'),
      StartingPosition: 'LATEST',
    }),
  };
  const spec = stated({ ...load, statedShards }, { mappings: [{ stack: 'S', logicalId: 'M' }] });
  expect(read(resources, spec).functions[0].plan.peakConcurrency).toBe(shards);
});

test("a cluster has its writer's connections, by the parameter group in the template", () => {
  const instance = (more: object) => resource('RDS::DBInstance', { DBClusterIdentifier: ref('Db'), ...more });
  const resources = {
    F: fn(),
    Db: resource('RDS::DBCluster', { Engine: 'aurora-mysql' }),
    Writer: instance({ DBInstanceClass: 'db.t3.small', DBParameterGroupName: ref('Group') }),
    Reader: instance({ DBInstanceClass: 'db.r5.large' }),
    Group: resource('RDS::DBParameterGroup', { Parameters: { max_connections: '77' } }),
  };
  const database = { stack: 'S', logicalId: 'Db' };
  const downstream = { id: 'db', name: 'Db', givenAs: 'Db', database, connectionsPerExecution: 1, connectionsInUse: 0 };
  expect(read(resources, stated(TEN, { downstreams: [downstream] })).downstreams).toMatchObject([
    { maxConnections: 77 },
  ]);
});

test.each<[string, unknown]>([
  ['Fn::Join', { 'Fn::Join': ['', [ref('AWS::StackName'), '-worker']] }],
  ['Fn::Sub', { 'Fn::Sub': '${AWS::StackName}-worker' }],
])('two stacks that name a function after the stack with %s each find their own', (_, FunctionName) => {
  const F = fn({ FunctionName });
  const Alias = resource('Lambda::Alias', { FunctionName, ...provision(4) });
  for (const more of [{}, { name: undefined }]) {
    const { otherFunctions } = readApp({ stacks: [stack('S', { F, Alias }, {}, more), stack('T', { F }, {}, more)] });
    expect(otherFunctions.map(({ provisionedConcurrency }) => provisionedConcurrency)).toEqual([4, 0]);
  }
});

test.each([
  ['${F}', 4],
  ['${F}:live', 4],
  ['arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:${F}', 4],
  ['${F}-other', 0],
  ['/aws/lambda/${F}', 0],
])('an alias of %s provisions %d for the function F', (name, executions) => {
  const Alias = resource('Lambda::Alias', { FunctionName: { 'Fn::Sub': name }, ...provision(4) });
  expect(read({ F: fn(), Alias }).otherFunctions[0].provisionedConcurrency).toBe(executions);
});

test("a number of pollers that only deployment knows is not taken for Lambda's default", () => {
  const M = resource('Lambda::EventSourceMapping', {
    FunctionName: ref('F'),
    EventSourceArn: arn('Q'),
    ProvisionedPollerConfig: { MaximumPollers: ref('Pollers') },
  });
  expect(read({ F: fn(), Q: resource('SQS::Queue'), M }).otherFunctions[0].sources).toMatchObject([
    { maxConcurrency: 'unknown' },
  ]);
});
