import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { plainFunction } from '../../../support/app';
import { KEY, projects } from '../../../support/observing';

const newProject = projects();

test('observe takes an assembly that has no report, and stores what it read', async () => {
  const project = await newProject();
  const region = project.deploy((stack) => plainFunction(stack, {}, 'Orders'));
  const at = Math.floor(Date.now() / 60_000) - 60;
  region.fn('Orders').minutes = [{ at, maxConcurrency: 30, invocations: 100, throttles: 0, durationMillis: 50 }];
  rmSync(join(project.assembly, 'vpc-lambda-report.json'));

  expect(await project.json(['--days', '1'])).toMatchObject({ status: 0, functions: [{ calls: 100 }] });
  expect(Object.values(project.context[KEY].functions)).toMatchObject([{ maxConcurrency: 30 }]);
});
