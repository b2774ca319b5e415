// Times `check` on a SAM template, which includes starting Python and AWS's translator.

import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { installTranslator } from '../test/sam/translator';
import { hold } from './measure';

const FUNCTIONS = 100;
const RUNS = Number(process.env.BENCH_PAIRS ?? 5);
const MOST_SECONDS = 5;
const TEMPLATE = '.tmp/bench/sam.yaml';

/** Every other function reads a queue of its own, and the rest answer a route of one API. */
function resourcesOf(i: number): Record<string, object> {
  const readsQueue = i % 2 === 0;
  const event = readsQueue
    ? { Type: 'SQS', Properties: { Queue: { 'Fn::GetAtt': [`Queue${i}`, 'Arn'] } } }
    : { Type: 'Api', Properties: { Path: `/route${i}`, Method: 'get' } };
  const Properties = {
    CodeUri: 'src/',
    Policies: [{ DynamoDBCrudPolicy: { TableName: { Ref: 'Table' } } }],
    Events: { Event: event },
  };
  return {
    [`Function${i}`]: { Type: 'AWS::Serverless::Function', Properties },
    ...(readsQueue && { [`Queue${i}`]: { Type: 'AWS::SQS::Queue' } }),
  };
}

export function timeSam(): void {
  const resources = Array.from({ length: FUNCTIONS }, (_, i) => Object.entries(resourcesOf(i))).flat();
  const template = {
    Transform: 'AWS::Serverless-2016-10-31',
    Globals: { Function: { Runtime: 'nodejs22.x', Handler: 'index.handler', Timeout: 5 } },
    Resources: { Table: { Type: 'AWS::Serverless::SimpleTable' }, ...Object.fromEntries(resources) },
  };
  mkdirSync('.tmp/bench', { recursive: true });
  writeFileSync(TEMPLATE, stringify(template));

  const options = { encoding: 'utf8', env: { ...process.env, PATH: installTranslator() } } as const;
  const seconds = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(process.execPath, ['dist/cli/main.js', 'check', TEMPLATE], options);
    if (status !== 0 || !stdout.includes(`Checked ${FUNCTIONS} functions`))
      throw new Error(`check failed: ${stdout}${stderr}`);
    return (performance.now() - start) / 1000;
  });
  hold(`${FUNCTIONS} SAM functions, seconds of check`, seconds, MOST_SECONDS);
}
