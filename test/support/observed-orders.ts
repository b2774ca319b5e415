import { Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import type { VpcLambdaProps } from '../../lib';
import type { Minute } from '../../lib/core/traffic/minutes';
import { ENV, findings, newStack, reportOf, requests, vpcLambda } from './app';
import { contextOf, KEY } from './observing';

const [{ path, account, deployment }] = reportOf(vpcLambda(newStack({}, { env: ENV, stackName: 'Shop' }))).functions;
const ORDERS = { path, account, deployment, provisionedConcurrency: 0 };

/** A stack whose function Orders had these minutes, before it had a load. */
export function observedStack(minutes: Minute[], scope: Stack) {
  const parent = new Construct(scope, 'Observed');
  parent.node.setContext(KEY, contextOf([[ORDERS, minutes]])[KEY]);
  return new Stack(parent, 'Shop', { stackName: 'Shop', env: ENV });
}

/** Ten calls a second of one second reserve 23. */
export function orders(minutes: Minute[], props: Partial<VpcLambdaProps> = {}, scope: Stack = newStack()) {
  return vpcLambda(observedStack(minutes, scope), { load: requests(10, 1), ...props });
}

export const severities = (...args: Parameters<typeof orders>) =>
  findings(orders(...args), 'observed-load').map(({ severity }) => severity);
