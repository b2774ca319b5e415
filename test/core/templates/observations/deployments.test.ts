import { ACCOUNT, fn, read, ref, resource } from '../../../support/templates';

function sourcesOf(SubnetIds: unknown, resources: object = {}) {
  const model = read({ ...resources, F: fn({ VpcConfig: { SubnetIds } }) });
  return { ids: model.subnets.map(({ id }) => id), sources: model.otherFunctions[0].deployment?.subnets };
}

// Observations in cdk.context.json are stored under these keys.
test.each<[string, unknown, string, object]>([
  ['a physical id', ['subnet-0a'], 'subnet-0a', { key: 'subnet-0a', id: 'subnet-0a' }],
  ['a resource', [ref('A')], 'S/A', { key: 'S/A', location: { stack: 'S', logicalIds: ['A'] } }],
  ['an export', [{ 'Fn::ImportValue': 'a in b' }], 'the export a in b', { key: 'the export a in b' }],
  ['a list parameter', ref('Ids'), 'S/Ids[0]', { key: 'S/Ids[0]', startsList: true }],
  ['the first item of a list parameter', [{ 'Fn::Select': [0, ref('Ids')] }], 'S/Ids[0]', { key: 'S/Ids[0]' }],
])('a subnet that is given as %s keeps its id and its key', (_, subnetIds, label, source) => {
  expect(sourcesOf(subnetIds, { A: resource('EC2::Subnet') })).toEqual({
    ids: [`${label} in ${ACCOUNT}`],
    sources: [source],
  });
});
