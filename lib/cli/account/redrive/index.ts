// Finds a function's dead-letter queues in its account, counts their messages, and replays them.

import { setTimeout } from 'node:timers/promises';
import { CloudFormationClient, DescribeStackResourceCommand } from '@aws-sdk/client-cloudformation';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { S3Client } from '@aws-sdk/client-s3';
import { GetQueueAttributesCommand, ListDeadLetterSourceQueuesCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { Location } from '../../../core/model/observed';
import { formatList } from '../../../core/util/format';
import { asText, dig } from '../../../core/util/json';
import { sum } from '../../../core/util/numbers';
import { FatalError } from '../sdk-errors';
import { Session } from '../session';
import { drainQueue } from './drain';
import { isActive, moveQueue, readLatestTask } from './move';
import {
  call,
  countAsStayed,
  type DeployedQueue,
  type QueueState,
  type RedriveRequest,
  type ReplayControl,
  type Run,
  Stop,
} from './run';

/** Throws a `FatalError` if the credentials do not lead to the deployed function. */
export async function openRun(request: RedriveRequest): Promise<Run> {
  const { fn } = request;
  const session = await Session.open(request.connection);
  const region = fn.region ?? (await session.findDefaultRegion());
  if (!region)
    throw new FatalError(
      'The stack names no region, and none is configured',
      "Set AWS_REGION, or the profile's region.",
    );
  const { account } = await session.readIdentity([region]);
  if (account !== (fn.account ?? account)) {
    throw new FatalError(
      `The function is in the account ${fn.account}, and the credentials are for ${account}`,
      "Pass that account's --profile.",
    );
  }
  const config = session.configureClient(region);
  const cloudFormation = new CloudFormationClient(config);
  const functionName = await findPhysicalId(cloudFormation, fn).catch((error: Stop) => {
    throw new FatalError(
      `The function was not found in ${account} ${region}: ${error.message}`,
      'Check the profile, and that this synth is the deployed one.',
    );
  });
  // By default the SDK sends to the host in a queue's URL, and so passes by a configured endpoint.
  const sqs = new SQSClient({ ...config, useQueueUrlAsEndpoint: false });
  return {
    ...request,
    account,
    region,
    functionName,
    cloudFormation,
    sqs,
    lambda: new LambdaClient({ ...config, cacheMiddleware: true }),
    s3: new S3Client(config),
  };
}

/** Receives no message. */
export async function countQueues(run: Run): Promise<QueueState[]> {
  const states = run.queues.map((queue): QueueState => ({ queue, tried: 0, replayed: 0, stayed: new Map(), newer: 0 }));
  for (const state of states) {
    const { location } = state.queue;
    if (!location) continue;
    await untilStopped(state, async () => {
      state.deployed = await readQueue(run, await findPhysicalId(run.cloudFormation, location));
    });
  }
  return states;
}

export async function replayQueues(
  run: Run,
  states: readonly QueueState[],
  signal: AbortSignal,
  onProgress: (state: QueueState) => void,
): Promise<void> {
  const due = states.flatMap((state) =>
    state.deployed?.count && !state.queue.refusal ? { state, deployed: state.deployed } : [],
  );
  if (due.length === 0) return;
  // AWS tells its time in whole seconds. After this wait, whatever fails again is sent later than the cutoff.
  const cutoffMillis = Math.max(...due.map(({ deployed }) => deployed.countedAtMillis)) + 1000;
  await setTimeout(1000);
  for (const { state, deployed } of due) {
    const max = run.max - sum(states, ({ tried }) => tried);
    if (max > 0 && !signal.aborted) {
      await untilStopped(state, () =>
        replayQueue(run, state, deployed, { signal, cutoffMillis, max, onProgress: () => onProgress(state) }),
      );
    }
    // SQS's counts are approximate, so a message counts as left only if the counts before and after both say so.
    const stayed = sum([...state.stayed.values()], (count) => count);
    const now = await readQueue(run, deployed.url).catch(() => deployed);
    const left = Math.min(deployed.count - state.replayed, now.count - state.newer) - stayed;
    const cause = signal.aborted ? 'the run was interrupted' : state.tried >= max ? '--max was reached' : undefined;
    const otherwise = state.problem
      ? 'not reached'
      : 'not reached; another reader, or a run that was killed, may hide them for some minutes';
    countAsStayed(state, cause ?? otherwise, left);
  }
}

async function replayQueue(
  run: Run,
  state: QueueState,
  deployed: DeployedQueue,
  control: ReplayControl,
): Promise<void> {
  const { queue } = state;
  const origins = await Promise.all(queue.origins.map((origin) => findPhysicalId(run.cloudFormation, origin)));
  if (queue.contents.includes('messages')) {
    await requireOnlySources(run, deployed, origins);
    const task = await readLatestTask(run, deployed);
    // A move task takes no number of messages, and no rate under one a second.
    const fitsTask = control.max >= deployed.count && run.perSecond >= 1;
    if (fitsTask || isActive(task)) return moveQueue(run, state, deployed, task, control);
  }
  const { name, version } = queue.qualifier ?? {};
  const qualifier = version ? (await findPhysicalId(run.cloudFormation, version)).split(':').at(-1) : name;
  return drainQueue(run, state, deployed, { queue, origins, qualifier }, control);
}

/** The templates do not show that a queue of another app has the same dead-letter queue. */
async function requireOnlySources(
  { sqs }: Run,
  { url: QueueUrl }: DeployedQueue,
  sources: readonly string[],
): Promise<void> {
  const { queueUrls = [] } = await call(
    'sqs:ListDeadLetterSourceQueues',
    sqs.send(new ListDeadLetterSourceQueuesCommand({ QueueUrl })),
  );
  const nameOf = (url: string): string => url.slice(url.lastIndexOf('/') + 1);
  const others = queueUrls.map(nameOf).filter((name) => !sources.map(nameOf).includes(name));
  if (others.length > 0)
    throw new Stop(`Its messages could be those of ${formatList(others)}, which the function does not read.`);
}

async function untilStopped(state: QueueState, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
    state.problem = error.message;
  }
}

async function findPhysicalId(client: CloudFormationClient, { stack, logicalIds }: Location): Promise<string> {
  // The physical id of a nested stack serves as its name.
  let id = stack;
  for (const LogicalResourceId of logicalIds) {
    const command = new DescribeStackResourceCommand({ StackName: id, LogicalResourceId });
    const { StackResourceDetail: detail } = await call('cloudformation:DescribeStackResource', client.send(command));
    if (!detail?.PhysicalResourceId) throw new Stop(`CloudFormation has not created ${LogicalResourceId} of ${stack}.`);
    id = detail.PhysicalResourceId;
  }
  return id;
}

async function readQueue({ sqs }: Run, url: string): Promise<DeployedQueue> {
  const command = new GetQueueAttributesCommand({ QueueUrl: url, AttributeNames: ['All'] });
  let date: string | undefined;
  command.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      date = asText(dig(result.response, 'headers', 'date'));
      return result;
    },
    { step: 'build' },
  );
  const { Attributes: attributes = {} } = await call('sqs:GetQueueAttributes', sqs.send(command));
  const inFlight = Number(attributes.ApproximateNumberOfMessagesNotVisible ?? 0);
  const count =
    Number(attributes.ApproximateNumberOfMessages) +
    Number(attributes.ApproximateNumberOfMessagesDelayed ?? 0) +
    inFlight;
  return {
    url,
    arn: String(attributes.QueueArn),
    count,
    inFlight,
    countedAtMillis: date ? Date.parse(date) : Date.now(),
  };
}
