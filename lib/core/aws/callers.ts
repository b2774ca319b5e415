// The limits of the services that invoke a function, and of the streams that a function reads.

/** How long each service waits for a function's answer by default. */
export const WAIT_SECONDS = {
  // https://docs.aws.amazon.com/apigateway/latest/developerguide/api-gateway-execution-service-limits-table.html
  rest: 29,
  // https://docs.aws.amazon.com/apigateway/latest/developerguide/apigateway-execution-service-websocket-limits-table.html
  websocket: 29,
  // https://docs.aws.amazon.com/apigateway/latest/developerguide/http-api-quotas.html
  http: 30,
  authorizer: 10,
  // https://docs.aws.amazon.com/general/latest/gr/appsync.html
  appsync: 30,
  // https://docs.aws.amazon.com/cognito/latest/developerguide/cognito-user-pools-working-with-lambda-triggers.html
  cognito: 5,
  // https://docs.aws.amazon.com/AmazonCloudFront/latest/DeveloperGuide/DownloadDistValuesOrigin.html
  cloudfront: 30,
  // https://docs.aws.amazon.com/eventbridge/latest/userguide/eb-quota.html
  subscriber: 30,
} as const;

/**
 * The longest response timeout of a CloudFront origin, until the account's quota is raised.
 *
 * @see https://docs.aws.amazon.com/AmazonCloudFront/latest/DeveloperGuide/cloudfront-limits.html
 */
export const LONGEST_ORIGIN_WAIT_SECONDS = 120;

/**
 * The longest integration timeout of a REST API that streams its response, whatever the API's endpoint type.
 *
 * @see https://docs.aws.amazon.com/apigateway/latest/developerguide/response-transfer-mode.html
 */
export const LONGEST_STREAM_SECONDS = 900;

/**
 * About how many calls in a row one event may cause through SQS, SNS, S3 or Lambda itself before Lambda stops the loop.
 *
 * @see https://docs.aws.amazon.com/lambda/latest/dg/invocation-recursion.html
 */
export const RECURSIVE_CALLS_BEFORE_STOP = 16;

/** Lambda stops loops only in the commercial regions, which leaves out GovCloud, China and the sovereign clouds. */
export const REGION_WITHOUT_LOOP_DETECTION = /^(us-gov|cn|eusc|\w+-iso\w*)-/;

/**
 * The most executions that an on-demand Kafka mapping in Queue mode starts, and that each provisioned poller starts.
 *
 * @see https://docs.aws.amazon.com/lambda/latest/dg/polling-kafka-queue.html
 */
export const KAFKA_QUEUE_EXECUTIONS = { onDemand: 50, perPoller: 10 } as const;

/**
 * The most iterations that a Map state runs at once, by its processing mode.
 *
 * @see https://docs.aws.amazon.com/step-functions/latest/dg/state-map.html
 */
export const MAP_ITERATIONS = { inline: 40, distributed: 10_000 } as const;

/**
 * The error with which a Step Functions task fails when Lambda throttles its call.
 *
 * @see https://docs.aws.amazon.com/step-functions/latest/dg/concepts-error-handling.html
 */
export const THROTTLE_ERROR = 'Lambda.TooManyRequestsException';

/**
 * How many readers a shard of a DynamoDB stream serves without throttling. AWS advises fewer for a global table.
 *
 * @see https://docs.aws.amazon.com/lambda/latest/dg/with-ddb.html
 */
export const DYNAMODB_READERS = { most: 2, mostWithReplicas: 1 } as const;

/**
 * The `GetRecords` calls a second that the readers of a Kinesis shard share.
 *
 * @see https://docs.aws.amazon.com/streams/latest/dev/service-sizes-and-limits.html
 */
export const KINESIS_READS_PER_SECOND_PER_SHARD = 5;
