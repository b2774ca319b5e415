import type { StackInfo } from '../input';
import { ABSENT, LiteralValue, UnknownValue, type Value } from './value';

/** The partitions whose regions are told by their prefix. The isolated partitions are left unknown. */
const PARTITIONS = [
  { regions: /^cn-/, partition: 'aws-cn', urlSuffix: 'amazonaws.com.cn' },
  { regions: /^us-gov-/, partition: 'aws-us-gov', urlSuffix: 'amazonaws.com' },
  { regions: /^[a-z]{2}-[a-z]+-\d+$/, partition: 'aws', urlSuffix: 'amazonaws.com', except: /-iso/ },
];

/** The pseudo parameters that differ between two stacks of one account and region. */
const PER_STACK = ['StackName', 'StackId', 'NotificationARNs'];

/** @param name without `AWS::` */
export function resolvePseudoParameter(name: string, stack: StackInfo): Value {
  if (name === 'NoValue') return ABSENT;
  const label = `<${name}>`;
  const known = knownValue(name, stack);
  if (known !== undefined) return new LiteralValue(known, label);
  return new UnknownValue({ text: PER_STACK.includes(name) ? `<${name} of ${stack.path}>` : label, label });
}

function knownValue(name: string, stack: StackInfo): string | undefined {
  const { account, region } = stack.env ?? {};
  if (name === 'StackName') return stack.name;
  if (name === 'AccountId') return account;
  if (name === 'Region' || region === undefined) return region;
  const found = PARTITIONS.find(({ regions, except }) => regions.test(region) && !except?.test(region));
  if (name === 'Partition') return found?.partition;
  return name === 'URLSuffix' ? found?.urlSuffix : undefined;
}
