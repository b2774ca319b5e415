import { environmentId } from '../../../../lib/core/model/environment';
import { loadTemplates } from '../../../../lib/core/templates/values/load-templates';
import { ref, resource, stack } from '../../../support/templates';

function shared(account: string, region: string) {
  const env = { account, region };
  const Outputs = { Place: { Value: `${account} ${region}` } };
  return stack(`${account}-${region}`, {}, { Outputs }, { name: 'Shared', env, account: environmentId(env) });
}

test.each<[object, string | undefined]>([
  [{}, '111111111111 us-east-1'],
  [{ Region: ref('AWS::Region') }, '111111111111 us-east-1'],
  [{ Region: 'us-west-2' }, '111111111111 us-west-2'],
  [{ RoleArn: 'arn:aws:iam::222222222222:role/read' }, '222222222222 us-east-1'],
  [{ Region: 'eu-west-1' }, undefined],
  [{ Region: ref('P') }, undefined],
  [{ RoleArn: ref('P') }, undefined],
])('Fn::GetStackOutput with %j reads the stack in %s', (more, place) => {
  const stacks = [
    shared('111111111111', 'us-east-1'),
    shared('111111111111', 'us-west-2'),
    shared('222222222222', 'us-east-1'),
  ];
  const template = loadTemplates([stack('S', {}), ...stacks]).byStack.get('S')!;
  expect(template.resolve({ 'Fn::GetStackOutput': { StackName: 'Shared', OutputName: 'Place', ...more } }).string).toBe(
    place,
  );
});

test.each<[unknown, string | undefined]>([
  [undefined, 'small'],
  [{ Size: ref('AWS::NoValue') }, 'small'],
  [{ Size: 'big' }, 'big'],
  [{ Size: ref('P') }, undefined],
])('a nested stack that is passed %j has the size %s', (Parameters, size) => {
  const parent = stack('S', { Inner: resource('CloudFormation::Stack', { Parameters }) });
  const sections = { Parameters: { Size: { Type: 'String', Default: 'small' } } };
  const inner = stack('S/Inner', {}, sections, { nestedIn: { stack: 'S', logicalId: 'Inner' } });
  expect(loadTemplates([parent, inner]).byStack.get('S/Inner')!.resolve(ref('Size')).string).toBe(size);
});
