import { CfnParameter, Duration, Fn, Lazy, type Stack } from 'aws-cdk-lib';
import { Downstream, Load, Rate, type VpcLambdaProps } from '../../../lib';
import { importedVpc, newStack, newVpc, reportOf, requests, vpcLambda } from '../../support/app';

const token = (stack: Stack) => new CfnParameter(stack, 'Number', { type: 'Number' }).valueAsNumber;

test.each([
  ['10.0.0/24', 'is not an IPv4 CIDR'],
  ['10.0.0.256/24', 'is not an IPv4 CIDR'],
  ['10.0.0.0', 'is not an IPv4 CIDR'],
  ['010.0.0.0/24', 'is not an IPv4 CIDR'],
  ['2001:db8::/64', 'is IPv6'],
  ['10.0.0.0/29', 'is out of range'],
  ['10.0.0.0/15', 'is out of range'],
  ['10.9.0.0/23', 'overlaps "10.9.1.0/24"'],
])('the CIDR %s %s', (cidr, problem) => {
  const stack = newStack();
  expect(() => vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: [cidr, '10.9.1.0/24'] })).toThrow(
    `Stack/Orders: subnetCidrs "${cidr}" ${problem}`,
  );
});

test('spaces around a CIDR are dropped, and its host bits cleared', () => {
  const stack = newStack();
  vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: [' 10.0.0.77/24 ', '\t200.0.1.130/25\n'] });
  expect(reportOf(stack).subnets.map(({ name }) => name)).toEqual(['10.0.0.0/24', '200.0.1.128/25']);
});

test.each<[RegExp, (stack: Stack) => Partial<VpcLambdaProps> | Record<string, unknown>]>([
  [/subnetCidrs has 1 CIDR .*10.0.0.0\/24.* 2 subnets/, (s) => ({ vpc: importedVpc(s), subnetCidrs: ['10.0.0.0/24'] })],
  [/subnetCidrs .* not in a VPC/, () => ({ subnetCidrs: ['10.0.0.0/24'] })],
  [/subnetCidrs\[0\] .* a token/, (s) => ({ vpc: importedVpc(s), subnetCidrs: [Fn.importValue('a'), '10.0.0.0/24'] })],
  [/subnetCidrs .* a token/, (s) => ({ vpc: importedVpc(s), subnetCidrs: Fn.split(',', Fn.importValue('a')) })],
  [/headroom .* is -0.1/, () => ({ headroom: -0.1 })],
  [/headroom .* is NaN/, () => ({ headroom: NaN })],
  [/headroom .* a token/, (s) => ({ headroom: token(s) })],
  [/maxThrottleRate .* is 0\.$/, () => ({ maxThrottleRate: 0 })],
  [/maxThrottleRate .* is 1\.$/, () => ({ maxThrottleRate: 1 })],
  [/addressesInUse .* is 1.5/, () => ({ addressesInUse: 1.5 })],
  [/memorySize .* is -1/, () => ({ memorySize: -1 })],
  [/memorySize .* a token/, (s) => ({ memorySize: token(s) })],
  [/timeout .* a token/, (s) => ({ timeout: Duration.seconds(token(s)) })],
  [/reservedConcurrentExecutions .* is -5/, () => ({ reservedConcurrentExecutions: -5 })],
  [/coldStart .* a token/, (s) => ({ coldStart: Duration.seconds(token(s)) })],
  [/quotas.concurrency .* is Infinity/, () => ({ quotas: { concurrency: Infinity } })],
  [/quotas has the unknown key "concurency"/, () => ({ quotas: { concurency: 1 } })],
  [/eniModel must be conservative or hyperplane, but is "new"/, () => ({ eniModel: 'new' })],
  [/load must be a Load.* is undefined/, () => ({ load: undefined })],
  [/alarms has the unknown key "throttle"/, () => ({ alarms: { throttle: {} } })],
  [/alarms.errorRate.threshold .* is NaN/, () => ({ alarms: { errorRate: { threshold: NaN } } })],
  [/alarms.overPlan.period .* is 90/, () => ({ alarms: { overPlan: { period: Duration.seconds(90) } } })],
  [
    /alarms.throttles.datapointsToAlarm .* 1 to 5, but is 6/,
    () => ({ alarms: { throttles: { datapointsToAlarm: 6 } } }),
  ],
])('the error %s names the construct', (message, props) => {
  const stack = newStack();
  expect(() => vpcLambda(stack, props(stack))).toThrow(new RegExp(`^Stack/Orders: ${message.source}`));
});

test.each<[RegExp, () => unknown]>([
  [/Rate.perSecond: .* is -1/, () => Rate.perSecond(-1)],
  [/Rate.perHour: .* is NaN/, () => Rate.perHour(NaN)],
  [/Rate.perDay: .* is Infinity/, () => Rate.perDay(Infinity)],
  [/Rate.perMinute: .* a token/, () => Rate.perMinute(token(newStack()))],
  [/Load.requests: duration .* is 0/, () => requests(1, 0)],
  [/Load.events: peak must be a Rate.* is 100/, () => Load.events({ peak: 100 as any, duration: Duration.seconds(1) })],
  [
    /Load.events: duration must be a Duration, but is 2/,
    () => Load.events({ peak: Rate.perSecond(1), duration: 2 as any }),
  ],
  [/Load.concurrency: executions .* is 0/, () => Load.concurrency(0)],
  [/Load.partitions: count .* is 2.5/, () => Load.partitions({ count: 2.5, duration: Duration.seconds(1) })],
  [/Load.combine: loads must be one or more/, () => Load.combine()],
  [/Downstream.service: name/, () => Downstream.service(' ', { maxConnections: 1 })],
  [/Downstream.service\(api\): maxConnections .* is -1/, () => Downstream.service('api', { maxConnections: -1 })],
])('a factory throws %s', (message, create) => {
  expect(create).toThrow(message);
});

test('a lazy number that is known at synth is as good as a number', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { vpc: newVpc(stack, 24), memorySize: Lazy.number({ produce: () => 2048 }) });
  expect(fn.plan.memoryFormulaEnis).toBe(93);
});
