// npm run bench:redrive: the peak memory of `redrive` for 100,000 events of 1 KB, against the tests' stand-in for AWS.
// Exits with 1 above 200 MB, or unless each event was delivered once.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { App, aws_lambda as lambda, Stack } from 'aws-cdk-lib';
import { Queue } from '../test/support/aws/redrive-actions';
import { StandIn } from '../test/support/aws/stand-in';

const EVENTS = 100_000;
const MOST_MEGABYTES = 200;
const TELL_MEMORY = 'data:text/javascript,process.on("exit",()=>console.error("kB",process.resourceUsage().maxRSS))';

async function measure(directory: string, aws: StandIn): Promise<void> {
  const app = new App({ outdir: join(directory, 'cdk.out'), context: { 'aws:cdk:enable-path-metadata': true } });
  new lambda.Function(new Stack(app, 'Shop', { env: { account: aws.account, region: 'us-east-1' } }), 'Worker', {
    runtime: lambda.Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: lambda.Code.fromInline('exports.handler = async () => {};'),
    deadLetterQueueEnabled: true,
  });
  aws.region().deploy(app.synth().directory);
  const { stacks, messaging } = aws.region();
  const url = stacks.get('Shop')?.find(({ type }) => type === 'AWS::SQS::Queue')?.physicalId;
  const queue = new Queue(String(url?.split('/').at(-1)), 'arn');
  messaging.queues.set(queue.name, queue);

  const args = [
    '--import',
    TELL_MEMORY,
    resolve('dist/cli/main.js'),
    'redrive',
    'Shop/Worker',
    '--yes',
    '--rate',
    '500/s',
  ];
  // The command starts before the queue is filled, because Linux counts a child's peak from its parent's size.
  const { result } = aws.spawn(process.execPath, args, directory);
  for (let id = 0; id < EVENTS; id++) {
    const sent = { MessageBody: JSON.stringify({ id, text: 'x'.repeat(1000) }) };
    queue.visible.push({ id: `message-${id}`, sent, sentAt: Date.now() - 60_000 });
  }
  const start = performance.now();
  const { status, stdout, stderr } = await result;
  if (status !== 0) throw new Error(stdout + stderr);
  const megabytes = Math.round((Number(/^kB (\d+)/m.exec(stderr)?.[1]) * 1024) / 1e6);
  const { invocations } = messaging;
  const distinct = new Set(invocations.map(({ payload }) => payload)).size;
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(
    `${distinct} events in ${invocations.length} invocations and ${seconds} s, with ${megabytes} MB at the peak.`,
  );
  if (!(megabytes <= MOST_MEGABYTES && distinct === EVENTS && invocations.length === EVENTS)) process.exitCode = 1;
}

void StandIn.start().then(async (aws) => {
  const directory = mkdtempSync(join(tmpdir(), 'vpc-lambda-'));
  await measure(directory, aws).finally(() => {
    aws.stop();
    rmSync(directory, { recursive: true });
  });
});
