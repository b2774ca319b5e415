// `redrive` against an SQS and an S3 that share no code with this project. The stand-in passes their calls on to moto,
// and itself answers for STS, CloudFormation and Lambda. moto has no move tasks.

import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ENV } from '../support/app';
import { ROOT, scratchDirectory } from '../support/command';
import { projects } from '../support/observing';
import { testGuarantees } from '../support/redrive-guarantees';
import { DeadLetters } from '../support/redriving';
import { prepare } from '../support/tools';

const VENV = join(ROOT, '.tmp/moto');
const newProject = projects();
let moto: ChildProcess | undefined;
let address: string;

beforeAll(async () => {
  if (!existsSync(join(VENV, 'bin/pip'))) prepare(ROOT, 'python3', '-m', 'venv', VENV);
  prepare(__dirname, join(VENV, 'bin/pip'), 'install', '--no-compile', '-r', 'requirements.txt');
  const env = { HOME: scratchDirectory(), MOTO_ACCOUNT_ID: ENV.account, AWS_EC2_METADATA_DISABLED: 'true' };
  const server = spawn(join(VENV, 'bin/moto_server'), ['--host', '127.0.0.1', '--port', '0'], {
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  moto = server;
  address = await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (chunk) => {
      const found = address ?? /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec((log += chunk))?.[0];
      if (found) resolve(found);
    });
    server.on('error', reject).on('exit', () => reject(new Error(`moto did not start:\n${log}`)));
  });
});

afterAll(() => void moto?.kill());

testGuarantees(async (build) => {
  await fetch(`${address}/moto-api/reset`, { method: 'POST' });
  const project = await newProject();
  project.aws.upstream = address;
  return DeadLetters.deploy(project, build);
}, false);
