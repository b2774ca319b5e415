import { readApp } from '../../../../lib/core/templates/app-model';
import { mapping } from '../../../support/caller-templates';
import { arn, fn, read, resource, stack } from '../../../support/templates';

const KINESIS = 'arn:aws:kinesis:us-east-1:111111111111:stream';

const Conditions = { On: { 'Fn::Equals': ['a', 'a'] }, Off: { 'Fn::Equals': ['a', 'b'] } };
const streamsOf = (resources: object) => readApp({ stacks: [stack('S', resources, { Conditions })] }).streams;

test.each<[string, object, number | undefined]>([
  ['a mapping', mapping(arn('Stream')), 2],
  ['one that spells out its name', mapping(`${KINESIS}/clicks`), 2],
  ['one that puts its ARN together', mapping({ 'Fn::Sub': `${KINESIS}/\${Stream}` }), 2],
  ['a pipe', resource('Pipes::Pipe', { Source: arn('Stream') }), 2],
  ['a disabled mapping', mapping(arn('Stream'), { Enabled: false }), undefined],
  ['one whose condition is false', { ...mapping(arn('Stream')), Condition: 'Off' }, undefined],
  ['one whose condition is true', { ...mapping(arn('Stream')), Condition: 'On' }, 2],
  ["a consumer's", mapping(`${KINESIS}/clicks/consumer/c:1`), undefined],
  ["another region's", mapping(`${KINESIS.replace('us-east-1', 'eu-west-1')}/clicks`), undefined],
])("a stream's readers, with a mapping and %s", (_, Second, readers) => {
  const Stream = resource('Kinesis::Stream', { Name: 'clicks' });
  expect(streamsOf({ F: fn(), Stream, First: mapping(arn('Stream')), Second })?.[0].readers.length).toBe(readers);
});

test.each<[object[], boolean | undefined]>([
  [[{ Region: 'us-east-1' }], undefined],
  [[{ Region: 'us-east-1' }, { Region: 'eu-west-1' }], true],
  [[{ Region: 'us-east-1' }, { 'Fn::If': ['Off', { Region: 'eu-west-1' }, { Ref: 'AWS::NoValue' }] }], undefined],
  [[{ Region: 'us-east-1' }, { 'Fn::If': ['On', { Region: 'eu-west-1' }, { Ref: 'AWS::NoValue' }] }], true],
])('a global table in %j has replicas: %s', (Replicas, hasReplicas) => {
  const reader = mapping({ 'Fn::GetAtt': ['Table', 'StreamArn'] });
  const streams = streamsOf({ F: fn(), Table: resource('DynamoDB::GlobalTable', { Replicas }), A: reader, B: reader });
  expect(streams).toMatchObject([{ kind: 'dynamodb', name: 'S/Table', hasReplicas }]);
});

test("an imported table is known by its stream's ARN", () => {
  const reader = mapping('arn:aws:dynamodb:us-east-1:111111111111:table/orders/stream/2026-01-01T00:00:00.000');
  expect(read({ F: fn(), A: reader, B: reader }).streams).toMatchObject([{ kind: 'dynamodb', name: 'orders' }]);
});
