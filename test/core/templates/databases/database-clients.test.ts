import { database, inVpc } from '../../../support/caller-templates';
import { read, ref, resource } from '../../../support/templates';

const tcp = (FromPort: number, ToPort = FromPort) => ({ IpProtocol: 'tcp', FromPort, ToPort });
const fromOwn = (rule: object = tcp(5432)) => ({ ...rule, SourceSecurityGroupId: ref('Own') });
const fromRange = (CidrIp: string) => database([{ ...tcp(5432), CidrIp }]);
const egress = (to: object) => ({
  Out: resource('EC2::SecurityGroupEgress', { GroupId: ref('Own'), ...tcp(5432), ...to }),
});
const toGuard = egress({ DestinationSecurityGroupId: ref('Guard') });
const proxy = (group: string) => ({
  Proxy: resource('RDS::DBProxy', { VpcSecurityGroupIds: [ref(group)] }),
  Targets: resource('RDS::DBProxyTargetGroup', { DBProxyName: ref('Proxy'), DBInstanceIdentifiers: [ref('Db')] }),
});

test.each<[string, boolean, object]>([
  ['a rule inside the group', true, database([fromOwn()])],
  [
    'a rule of its own',
    true,
    { ...database([]), In: resource('EC2::SecurityGroupIngress', { GroupId: ref('Guard'), ...fromOwn() }) },
  ],
  ['a range of ports', true, database([fromOwn(tcp(1024, 65_535))])],
  ['every protocol', true, database([fromOwn({ IpProtocol: '-1' })])],
  ['UDP', false, database([fromOwn({ ...tcp(5432), IpProtocol: 'udp' })])],
  ['a database on another port', false, database([fromOwn()], { Port: '6000' })],
  [
    'a way out to elsewhere only',
    false,
    { ...database([fromOwn()]), ...egress({ DestinationSecurityGroupId: 'sg-1' }) },
  ],
  ['a way out, but no way in', false, { ...database([]), ...toGuard }],
  ["a way out by name, and in for the VPC's range", true, { ...fromRange('10.0.0.0/16'), ...toGuard }],
  ['the same for another range', false, { ...fromRange('192.168.0.0/16'), ...toGuard }],
  ['a group that it shares with a proxy', false, { ...database([fromOwn()]), ...proxy('Own') }],
  [
    'a rule that goes round a proxy',
    true,
    { ...database([fromOwn()]), Other: resource('EC2::SecurityGroup'), ...proxy('Other') },
  ],
  ['a database whose limit cannot be read', false, database([fromOwn()], { DBParameterGroupName: 'imported' })],
])('with %s, the function is a client: %s', (_, isClient, resources) => {
  expect(read({ ...inVpc(), ...resources }).databases?.[0].clients).toEqual(isClient ? ['S/F'] : undefined);
});
