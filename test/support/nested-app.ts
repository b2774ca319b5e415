// An app with every shape of alarm, nested or not, for the tools that check templates.

import {
  Aws,
  aws_cloudwatch_actions as actions,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  CfnCondition,
  CfnMapping,
  CfnResource,
  Duration,
  Fn,
  Stack,
  Tags,
} from 'aws-cdk-lib';
import { CapacityAlarms, CapacityGuard, Load } from '../../lib';
import { arrivals, newApp, plainFunction, vpcLambda } from './app';
import { cfnFunction } from './simulators/deployment';

export function nestedApp(hasAlarms: boolean, context = {}, nested = true) {
  const app = newApp({ '@aws-cdk/core:defaultCrossStackReferences': 'strong', ...context });
  const [data, service] = ['Data', 'Service'].map((id) => new Stack(app, id));
  const alarms = { enabled: hasAlarms, nested, notifyOk: true, runbookUrl: 'https://example.com/runbook' };
  new CapacityAlarms(app, 'Alarms', { alarms });

  const deadLetterQueue = { queue: new sqs.Queue(data, 'Dead'), maxReceiveCount: 5 };
  const jobs = new sqs.Queue(data, 'Jobs', { deadLetterQueue, visibilityTimeout: Duration.minutes(1) });
  plainFunction(service, { deadLetterQueueEnabled: true, events: [new sources.SqsEventSource(jobs)] });
  const load = Load.queue(new sqs.Queue(service, 'Orders Queue'), arrivals(10, 1));
  vpcLambda(service, { load, alarms, dashboard: hasAlarms });
  const expression = Fn.conditionEquals(Aws.REGION, 'us-east-1');
  cfnFunction(service, 'Optional', { runtime: lambda.Runtime.NODEJS_24_X.name }).cfnOptions.condition =
    new CfnCondition(service, 'IsMain', { expression });
  Tags.of(app).add('team', 'orders');

  // The values of this stack mean something only in its own template.
  const local = new Stack(app, 'Local');
  const isMain = new CfnCondition(local, 'IsMain', { expression });
  const arnOf = (service: string) => `arn:aws:${service}:us-east-1:111111111111:shared`;
  const arns = new CfnMapping(local, 'Arns', { mapping: { main: { topic: arnOf('sns'), queue: arnOf('sqs') } } });
  const topic = sns.Topic.fromTopicArn(local, 'Pager', arns.findInMap('main', 'topic'));
  const [tagged, mapped, conditional] = ['Tagged', 'Mapped', 'Conditional'].map((id) => plainFunction(local, {}, id));
  Tags.of(tagged).add('tier', Fn.conditionIf(isMain.logicalId, 'gold', 'none').toString());
  mapped.addEventSourceMapping('Jobs', { eventSourceArn: Fn.findInMap('Arns', 'main', 'queue') });
  new CapacityAlarms(mapped, 'Alarms', {
    alarms: { ...alarms, errorRate: { actions: [new actions.SnsAction(topic)] } },
  });
  for (const each of conditional.node.findAll()) if (each instanceof CfnResource) each.cfnOptions.condition = isMain;
  new CapacityGuard(local, 'Guard', {
    handler: conditional,
    load: Load.events(arrivals(1, 1)),
    alarms,
    dashboard: hasAlarms,
  });
  return app;
}
