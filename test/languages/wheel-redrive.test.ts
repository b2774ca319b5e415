import { join } from 'node:path';
import { ROOT, scratchDirectory } from '../support/command';
import { projects } from '../support/observing';
import { DeadLetters } from '../support/redriving';
import { prepare } from '../support/tools';
import { MANIFEST } from './scenarios';

const newProject = projects();

test("the wheel's redrive needs no CDK, and ends in good order on Ctrl-C", async () => {
  const venv = scratchDirectory();
  const wheel = join(ROOT, `targets/python/cdk_vpc_lambda-${MANIFEST.version}-py3-none-any.whl`);
  prepare(venv, 'python3', '-m', 'venv', '.');
  prepare(venv, join(venv, 'bin/pip'), 'install', '--no-deps', '--no-index', wheel);
  const app = await DeadLetters.deploy(await newProject());
  const ids = await app.fill({ events: 30, records: 1, batches: 1, messages: 1 });
  const start = () =>
    app.aws.spawn(join(venv, 'bin/cdk-vpc-lambda'), ['redrive', 'Shop/Worker', '--yes'], app.project.directory);

  const { child, result } = start();
  app.messaging.handler = () => app.messaging.invocations.length === 1 && child.kill('SIGINT');
  expect(await result).toMatchObject({ status: 1, stdout: expect.stringContaining('the run was interrupted') });
  expect([(await start().result).status, await app.delivered()]).toEqual([0, ids]);
});
