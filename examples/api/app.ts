// An HTTP API in front of a function that takes a million requests an hour.

import { join } from 'node:path';
import {
  App,
  aws_apigatewayv2 as apigateway,
  aws_apigatewayv2_authorizers as authorizers,
  aws_apigatewayv2_integrations as integrations,
  aws_lambda as lambda,
  aws_logs as logs,
  CfnOutput,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { Load, Monitoring, Rate, VpcLambda } from '../../lib';
import { acknowledgeDefaultRole, checkWithCdkNag, isolatedVpc } from '../common';

const app = new App();
checkWithCdkNag(app);
const stack = new Stack(app, 'OrdersApi');

const orders = new VpcLambda(stack, 'Orders', {
  runtime: lambda.Runtime.NODEJS_26_X,
  handler: 'index.handler',
  code: lambda.Code.fromAsset(join(__dirname, 'handler')),
  vpc: isolatedVpc(stack, 26),
  memorySize: 1024,
  timeout: Duration.seconds(10),
  load: Load.requests({ peak: Rate.perHour(1_000_000), duration: Duration.millis(500) }),
  coldStart: Duration.millis(400),
});
acknowledgeDefaultRole(orders);

const api = new apigateway.HttpApi(stack, 'Api', {
  createDefaultStage: false,
  defaultAuthorizer: new authorizers.HttpIamAuthorizer(),
});
api.addRoutes({
  path: '/orders',
  methods: [apigateway.HttpMethod.POST],
  integration: new integrations.HttpLambdaIntegration('Orders', orders),
});
const stage = api.addStage('Live', {
  autoDeploy: true,
  accessLogSettings: { destination: new apigateway.LogGroupLogDestination(new logs.LogGroup(stack, 'AccessLogs')) },
});

new CfnOutput(stack, 'Url', { value: stage.url });
new CfnOutput(stack, 'AlarmTopic', { value: Monitoring.of(stack).topic.topicArn });

console.log(`The plan of ${orders.node.path}:`, orders.plan);
