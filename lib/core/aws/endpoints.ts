// https://docs.aws.amazon.com/vpc/latest/privatelink/aws-services-privatelink-support.html

/** A service that a function calls at a public address, unless its VPC has an endpoint for it. */
export interface Service {
  readonly name: string;
  /**
   * The name of the service's constant in the CDK's `InterfaceVpcEndpointAwsService`, or `GatewayVpcEndpointAwsService`.
   * Undefined if adding an endpoint is not sure to be enough.
   */
  readonly constant?: string;
  /** Matches the `ServiceName` of the VPC endpoints that may serve the service. Undefined if no endpoint can. */
  readonly endpoints?: RegExp;
  /** Whether the service has a gateway endpoint. */
  readonly hasGateway?: boolean;
}

function service(name: string, constant?: string, endpoints?: string, hasGateway?: boolean): Service {
  return {
    name,
    constant,
    endpoints: endpoints === undefined ? undefined : new RegExp(`\\.(${endpoints})(-fips)?$`),
    hasGateway,
  };
}

/**
 * The services whose endpoints are known by name, by their IAM prefix. Any other service needs a route too. A service
 * with several endpoints stands here for a grant of all its actions, which any of its endpoints may be serving, and
 * `SERVICE_APIS` has the single actions.
 */
export const SERVICES: ReadonlyMap<string, Service> = new Map(
  Object.entries({
    appconfig: service('AppConfig', 'APPCONFIGDATA', 'appconfig|appconfigdata'),
    athena: service('Athena', 'ATHENA', 'athena'),
    batch: service('Batch', 'BATCH', 'batch'),
    bedrock: service('Bedrock', 'BEDROCK_RUNTIME', 'bedrock[a-z-]*'),
    cloudformation: service('CloudFormation', 'CLOUDFORMATION', 'cloudformation'),
    cloudwatch: service('CloudWatch', 'CLOUDWATCH_MONITORING', 'monitoring'),
    codebuild: service('CodeBuild', 'CODEBUILD', 'codebuild'),
    codepipeline: service('CodePipeline', 'CODEPIPELINE', 'codepipeline'),
    'cognito-idp': service('Cognito', 'COGNITO_IDP', 'cognito-idp'),
    comprehend: service('Comprehend', 'COMPREHEND', 'comprehend'),
    dynamodb: service('DynamoDB', 'DYNAMODB', 'dynamodb', true),
    ec2: service('EC2', 'EC2', 'ec2'),
    ecr: service('ECR', 'ECR', 'ecr\\.api'),
    ecs: service('ECS', 'ECS', 'ecs'),
    events: service('EventBridge', 'EVENTBRIDGE', 'events'),
    // The endpoint serves only private REST APIs, and the type of an API outside the app is not known.
    'execute-api': service('API Gateway', undefined, 'execute-api'),
    firehose: service('Firehose', 'KINESIS_FIREHOSE', 'kinesis-firehose'),
    glue: service('Glue', 'GLUE', 'glue'),
    kinesis: service('Kinesis', 'KINESIS_STREAMS', 'kinesis-streams'),
    kms: service('KMS', 'KMS', 'kms'),
    lambda: service('Lambda', 'LAMBDA', 'lambda'),
    logs: service('CloudWatch Logs', 'CLOUDWATCH_LOGS', 'logs'),
    polly: service('Polly', 'POLLY', 'polly'),
    'rds-data': service('the RDS Data API', 'RDS_DATA', 'rds-data'),
    'redshift-data': service('the Redshift Data API', 'REDSHIFT_DATA', 'redshift-data'),
    rekognition: service('Rekognition', 'REKOGNITION', 'rekognition'),
    s3: service('S3', 'S3', 's3|s3-global\\.accesspoint', true),
    sagemaker: service('SageMaker', 'SAGEMAKER_RUNTIME', 'sagemaker\\.[a-z-]+'),
    secretsmanager: service('Secrets Manager', 'SECRETS_MANAGER', 'secretsmanager'),
    ses: service('SES', 'EMAIL', 'email|email-smtp'),
    sns: service('SNS', 'SNS', 'sns'),
    sqs: service('SQS', 'SQS', 'sqs'),
    ssm: service('Systems Manager', 'SSM', 'ssm'),
    states: service('Step Functions', 'STEP_FUNCTIONS', 'states|sync-states'),
    sts: service('STS', 'STS', 'sts'),
    textract: service('Textract', 'TEXTRACT', 'textract'),
    transcribe: service('Transcribe', 'TRANSCRIBE', 'transcribe|transcribestreaming'),
    translate: service('Translate', 'TRANSLATE', 'translate'),
  }),
);

/** One of the APIs of a service that has several, each with an endpoint of its own or with none. */
export interface ServiceApi extends Service {
  /** The IAM actions of the API. Undefined for an API that the granted resource decides. */
  readonly actions?: RegExp;
}

function api(actions: string | undefined, ...described: Parameters<typeof service>): ServiceApi {
  return { ...service(...described), actions: actions === undefined ? undefined : new RegExp(`^${actions}`, 'i') };
}

/** An action belongs to the first API that matches it. The report stores the keys. */
export const SERVICE_APIS: ReadonlyMap<string, ServiceApi> = new Map(
  Object.entries({
    'appconfig-data': api(
      'appconfig:(StartConfigurationSession|GetLatestConfiguration)',
      "AppConfig's data API",
      'APPCONFIGDATA',
      'appconfigdata',
    ),
    'appconfig-control': api('appconfig:[a-z]+$', "AppConfig's control API", 'APPCONFIG', 'appconfig'),
    'bedrock-data-automation-runtime': api(
      'bedrock:(InvokeDataAutomation|GetDataAutomationStatus)',
      "Bedrock Data Automation's runtime API",
      'BEDROCK_DATA_AUTOMATION_RUNTIME',
      'bedrock-data-automation-runtime',
    ),
    'bedrock-data-automation': api(
      'bedrock:[a-z]*(DataAutomation|Blueprint)',
      'Bedrock Data Automation',
      'BEDROCK_DATA_AUTOMATION',
      'bedrock-data-automation',
    ),
    'bedrock-runtime': api(
      'bedrock:(Invoke(Model|\\*)|Converse|ApplyGuardrail|CountTokens|RenderPrompt|[a-z]*AsyncInvoke)',
      "Bedrock's runtime API",
      'BEDROCK_RUNTIME',
      'bedrock-runtime',
    ),
    'bedrock-agent-runtime': api(
      'bedrock:(Invoke(Agent|InlineAgent|Flow)|Retrieve|Rerank|GenerateQuery|OptimizePrompt|[a-z]*(AgentMemory|Session|InvocationStep|FlowExecution)|(Create|List)Invocations?$)',
      "Bedrock's agent runtime API",
      'BEDROCK_AGENT_RUNTIME',
      'bedrock-agent-runtime',
    ),
    'bedrock-agent': api(
      'bedrock:[a-z]*(Agent|Flow|Prompt(?!Router)|IngestionJob|KnowledgeBase|DataSource)',
      "Bedrock's agent API",
      'BEDROCK_AGENT',
      'bedrock-agent',
    ),
    'bedrock-control': api('bedrock:[a-z]', "Bedrock's control API", 'BEDROCK', 'bedrock'),
    // The endpoint has no private DNS name, so the function's client must also be given the endpoint's own address.
    'dynamodb-streams': api(
      'dynamodb:(DescribeStream|GetRecords|GetShardIterator|ListStreams)',
      'DynamoDB Streams',
      undefined,
      'dynamodb-streams',
    ),
    'execute-api-websocket': api('execute-api:ManageConnections', "a WebSocket API's connections"),
    'execute-api-private': api(undefined, 'a private REST API', 'APIGATEWAY', 'execute-api'),
    'execute-api-public': api(undefined, 'a public API of API Gateway'),
    'lambda-url': api('lambda:InvokeFunctionUrl', 'a function URL'),
    'sagemaker-runtime': api('sagemaker:Invoke', "SageMaker's runtime API", 'SAGEMAKER_RUNTIME', 'sagemaker\\.runtime'),
    'sagemaker-features': api(
      'sagemaker:(Put|Get|BatchGet|Delete)Record',
      "SageMaker's Feature Store",
      'SAGEMAKER_FEATURESTORE_RUNTIME',
      'sagemaker\\.featurestore-runtime',
    ),
    'sagemaker-metrics': api(
      'sagemaker:Batch(Put|Get)Metrics',
      "SageMaker's metrics API",
      'SAGEMAKER_METRICS',
      'sagemaker\\.metrics',
    ),
    'sagemaker-control': api('sagemaker:[a-z]', "SageMaker's control API", 'SAGEMAKER_API', 'sagemaker\\.api'),
    // `SendRawEmail` is also the action of SES's SMTP interface.
    'ses-api': api('ses:(?!SendRawEmail)[a-z]+$', "SES's API", 'EMAIL', 'email'),
    'states-sync': api(
      'states:(StartSyncExecution|TestState)',
      "Step Functions' synchronous API",
      'STEP_FUNCTIONS_SYNC',
      'sync-states',
    ),
    'states-main': api('states:(?!Start\\*)[a-z]', 'Step Functions', 'STEP_FUNCTIONS', 'states'),
    'transcribe-streaming': api(
      'transcribe:Start[a-z]*Stream',
      "Transcribe's streaming API",
      'TRANSCRIBE_STREAMING',
      'transcribestreaming',
    ),
    'transcribe-batch': api('transcribe:(?!Start\\*)[a-z]', 'Transcribe', 'TRANSCRIBE', 'transcribe'),
  }),
);

/** Actions that are granted along with another action, and then do not show that the function calls their own API. */
export const COMPANION_ACTIONS: readonly { readonly actions: RegExp; readonly alongWith: RegExp }[] = [
  // The CDK's `grantReadData` has these.
  {
    actions: /^dynamodb:(GetRecords|GetShardIterator|ListStreams)$/i,
    alongWith: /^dynamodb:(GetItem|Query|Scan|BatchGet)/i,
  },
  // Bedrock checks these when a model, an agent or a knowledge base is used.
  {
    actions: /^bedrock:Get(FoundationModel|InferenceProfile|Guardrail|Prompt|AgentAlias|KnowledgeBase)$/i,
    alongWith: /^bedrock:(Invoke|Converse|Retrieve)/i,
  },
  {
    actions: /^bedrock:(InvokeModel|ApplyGuardrail)/i,
    alongWith: /^bedrock:(RetrieveAndGenerate|Rerank|InvokeInlineAgent)/i,
  },
  // A policy for a VPC that is much copied has this action.
  { actions: /^ec2:DescribeInstances$/i, alongWith: /^ec2:CreateNetworkInterface$/i },
  { actions: /^appconfig:GetConfiguration$/i, alongWith: /^appconfig:GetLatestConfiguration$/i },
];

/** The key in `SERVICE_APIS` of the API that has an action. Undefined if the action's entry in `SERVICES` applies. */
export function findApiOfAction(action: string): string | undefined {
  for (const [key, { actions }] of SERVICE_APIS) if (actions?.test(action)) return key;
  return undefined;
}

/** The endpoints of agents and of image layers, which serve no call that a function is granted under another name. */
const ENDPOINTS_FOR_AGENTS = /\.(ec2messages|ssmmessages|ecr\.dkr|ecs-agent|ecs-telemetry|xray|guardduty-data)$/;

/** The API or the service with a key. A service that is not listed goes by its IAM prefix. */
export function findService(key: string): Service {
  return SERVICE_APIS.get(key) ?? SERVICES.get(key) ?? { name: key, endpoints: /./ };
}

/**
 * Whether the endpoint with a `ServiceName` may serve an API or a service. An endpoint is not always named like its
 * service's IAM prefix, so one that belongs to no listed service may serve any service that is not listed.
 */
export function mayServe(serviceName: string, key: string): boolean {
  if (isListed(key)) return findService(key).endpoints?.test(serviceName) === true;
  const isOfListed = [...SERVICES.values(), ...SERVICE_APIS.values()].some(({ endpoints }) =>
    endpoints?.test(serviceName),
  );
  return serviceName.endsWith(`.${key}`) || !(isOfListed || ENDPOINTS_FOR_AGENTS.test(serviceName));
}

/** Whether the endpoint with a `ServiceName` is known to serve an API or a service. */
export function serves(serviceName: string, key: string): boolean {
  return isListed(key) ? mayServe(serviceName, key) : serviceName.endsWith(`.${key}`);
}

function isListed(key: string): boolean {
  return SERVICE_APIS.has(key) || SERVICES.has(key);
}
