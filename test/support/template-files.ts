// Runs `check` on templates that a test writes to disk.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type CheckOptions, runCheck } from '../../lib/cli/commands/check';
import { afterTest } from './cleanup';

/** Writes files into a directory that is removed after the current test, and returns their paths. Objects become JSON. */
export function writeFiles(files: Record<string, string | Buffer | object>) {
  const directory = mkdtempSync(join(tmpdir(), 'vpc-lambda-'));
  afterTest(() => rmSync(directory, { recursive: true, force: true }));
  writeFileSync(join(directory, 'cdk.json'), '{}');
  return Object.entries(files).map(([name, content]) => {
    const path = join(directory, name);
    mkdirSync(dirname(path), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(path, isRaw ? content : JSON.stringify(content, undefined, 2));
    return path;
  });
}

export function checkFiles(files: Parameters<typeof writeFiles>[0], options?: CheckOptions) {
  const { result, ...outcome } = runCheck(writeFiles(files), options);
  const summary = result.findings.map(({ severity, rule, paths }) => `${severity} ${rule} ${paths.join(' ')}`);
  return { ...result, ...outcome, summary };
}

/** A queue whose visibility timeout is 100 s, and a function at line 7 that reads it. */
export function workerYaml({ timeout = '120', beside = '' } = {}) {
  return `Resources:
  Jobs:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 100
      RedrivePolicy: { deadLetterTargetArn: 'arn:aws:sqs:eu-west-1:111122223333:failed', maxReceiveCount: 5 }
  Worker:
    Type: AWS::Lambda::Function
    ${beside}
    Properties:
      Timeout: ${timeout}
  Poll:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref Worker
      EventSourceArn: !GetAtt Jobs.Arn
`;
}

/** `workerYaml` as JSON. */
export const WORKER = {
  Resources: {
    Jobs: {
      Type: 'AWS::SQS::Queue',
      Properties: {
        VisibilityTimeout: 100,
        RedrivePolicy: { deadLetterTargetArn: 'arn:aws:sqs:eu-west-1:111122223333:failed', maxReceiveCount: 5 },
      },
    },
    Worker: { Type: 'AWS::Lambda::Function', Properties: { Timeout: 120 } },
    Poll: {
      Type: 'AWS::Lambda::EventSourceMapping',
      Properties: { FunctionName: { Ref: 'Worker' }, EventSourceArn: { 'Fn::GetAtt': ['Jobs', 'Arn'] } },
    },
  },
};
