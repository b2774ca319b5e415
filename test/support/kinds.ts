import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Load } from '../../lib';
import { arrivals } from './app';

const stated = arrivals(10, 1);
const startingPosition = lambda.StartingPosition.LATEST;

/** Each kind of load, with the stock event source that it stands for. A stream's load and source both get `onFailure`. */
export const KINDS: Record<
  string,
  (stack: Stack, onFailure?: lambda.IEventSourceDlq) => { load: Load; events?: lambda.IEventSource[] }
> = {
  requests: () => ({ load: Load.requests(stated) }),
  events: () => ({ load: Load.events(stated) }),
  schedule: () => ({ load: Load.schedule({ every: Duration.minutes(5), duration: Duration.seconds(1) }) }),
  concurrency: () => ({ load: Load.concurrency(10) }),
  partitions: () => ({ load: Load.partitions({ count: 3, duration: Duration.seconds(1) }) }),
  queue(stack) {
    const queue = new sqs.Queue(stack, 'Jobs');
    return { load: Load.queue(queue, stated), events: [new sources.SqsEventSource(queue)] };
  },
  kinesis(stack, onFailure) {
    const stream = new kinesis.Stream(stack, 'Clicks');
    return {
      load: Load.kinesis(stream, { ...stated, startingPosition, onFailure }),
      events: [new sources.KinesisEventSource(stream, { startingPosition, onFailure })],
    };
  },
  dynamoDb(stack, onFailure) {
    const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
    const table = new dynamodb.Table(stack, 'Items', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE });
    return {
      load: Load.dynamoDb(table, { ...stated, shards: 2, startingPosition, onFailure }),
      events: [new sources.DynamoEventSource(table, { startingPosition, onFailure })],
    };
  },
  combine(stack, onFailure) {
    const parts = [KINDS.events, KINDS.queue, KINDS.kinesis, KINDS.dynamoDb].map((kind) => kind(stack, onFailure));
    return { load: Load.combine(...parts.map(({ load }) => load)), events: parts.flatMap(({ events = [] }) => events) };
  },
};
