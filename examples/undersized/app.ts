// Two /27 subnets are too small for this function, so the synth fails.

import { join } from 'node:path';
import { App, aws_lambda as lambda, Duration, Stack } from 'aws-cdk-lib';
import { Load, Rate, VpcLambda } from '../../lib';
import { isolatedVpc } from '../common';

const stack = new Stack(new App(), 'Undersized');

new VpcLambda(stack, 'Orders', {
  runtime: lambda.Runtime.NODEJS_26_X,
  handler: 'index.handler',
  code: lambda.Code.fromAsset(join(__dirname, '../api/handler')),
  vpc: isolatedVpc(stack, 27),
  memorySize: 2048,
  load: Load.requests({ peak: Rate.perHour(1_000_000), duration: Duration.millis(500) }),
});
