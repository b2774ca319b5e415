// cdk.context.json under two runs at once, a killed run and a full disk.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { App, Stack } from 'aws-cdk-lib';
import { ENV, plainFunction } from '../../../support/app';
import { afterTest } from '../../../support/cleanup';
import { ROOT } from '../../../support/command';
import { KEY, projects } from '../../../support/observing';

const newProject = projects();

/** Another process that holds the lock, as a run does while it writes. */
async function holdLock(file: string) {
  const script = `require('proper-lockfile').lockSync(process.argv[1], { realpath: false });
    console.log('locked');
    process.stdin.resume();`;
  const holder = spawn(process.execPath, ['-e', script, file], { cwd: ROOT });
  afterTest(() => holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  return holder;
}

test('two runs that finish at the same moment both keep their observation', async () => {
  const project = await newProject();
  const regions = ['us-east-1', 'eu-west-1'];
  for (const region of regions) {
    const app = new App({ outdir: join(project.directory, region) });
    plainFunction(new Stack(app, 'Shop', { env: { ...ENV, region } }));
    project.aws.region(region).deploy(app.synth().directory);
  }
  // Both runs queue behind the lock, so that neither can be done before the other has started.
  const holder = await holdLock(project.contextFile);
  const runs = Promise.all(regions.map((region) => project.observe([region])));
  const metricsRead = () => project.aws.calls.filter(({ action }) => action === 'cloudwatch:GetMetricData');
  while (new Set(metricsRead().map(({ region }) => region)).size < 2) await setTimeout(50);
  await setTimeout(1500);
  expect(existsSync(project.contextFile)).toBe(false);
  holder.stdin.end();
  expect((await runs).map(({ status }) => status)).toEqual([0, 0]);
  expect(Object.keys(project.context).sort()).toEqual([KEY.replace('us-east-1', 'eu-west-1'), KEY]);
});

test('the lock of a killed run is taken over, and nothing of it stays', async () => {
  const project = await newProject();
  project.deploy((stack) => plainFunction(stack));
  (await holdLock(project.contextFile)).kill('SIGKILL');
  expect(existsSync(`${project.contextFile}.lock`)).toBe(true);
  expect((await project.observe()).status).toBe(0);
  expect(Object.keys(project.context)).toEqual([KEY]);
  expect(readdirSync(project.directory).sort()).toEqual(['cdk.context.json', 'cdk.json', 'cdk.out']);
});

const withShell = process.platform === 'win32' ? test.skip : test;

withShell('a disk that takes only a part of the new text leaves the file as it was', async () => {
  const project = await newProject();
  project.deploy((stack) => plainFunction(stack));
  const before = JSON.stringify({ theirs: 'x'.repeat(10_000) });
  writeFileSync(project.contextFile, before);
  const command = ['-c', 'ulimit -f 4 && exec "$@"', 'sh', process.execPath, join(ROOT, 'dist/cli/main.js'), 'observe'];
  const { status, stderr } = await project.aws.spawn('sh', command, project.directory).result;
  expect([status === 0, stderr]).toEqual([false, expect.stringContaining('Asking CloudWatch')]);
  expect(readFileSync(project.contextFile, 'utf8')).toBe(before);
});
