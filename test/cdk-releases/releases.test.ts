// The packed package, on the assemblies that other releases of the CDK write for one app.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as cdk from 'aws-cdk-lib';
import { CapacityChecks } from '../../lib';
import { reportOf } from '../support/app';
import { projectWith } from '../support/checking';
import { node, ROOT } from '../support/command';
import { buildPortableApp, LOOKUPS, SETTINGS } from '../support/portable-app.cjs';

const EARLIER = {
  '2.0.0': join(__dirname, 'node_modules/aws-cdk-lib-2021'),
  '2.150.0': join(__dirname, 'node_modules/aws-cdk-lib-2024'),
};
const RELEASES = { ...EARLIER, newest: join(ROOT, 'node_modules/aws-cdk-lib') };

const CONTEXTS = {
  'as the cdk CLI runs it': { 'aws:cdk:enable-path-metadata': true, 'aws:cdk:enable-asset-metadata': true },
  'without metadata in its templates': {},
  'with the legacy synthesizer': { '@aws-cdk/core:newStyleStackSynthesis': false },
};

/** A project that has the package, and no aws-cdk-lib. */
function installPackage() {
  const project = projectWith({ 'cdk.json': { context: SETTINGS }, 'cdk.context.json': LOOKUPS });
  const installed = join(project, 'node_modules/cdk-vpc-lambda');
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['-xzf', join(ROOT, `cdk-vpc-lambda-${version}.tgz`), '-C', installed, '--strip-components=1']);
  return project;
}

function synthesize(project: string, release: string, context: object) {
  const script = `
    const { buildPortableApp } = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'test/support/portable-app.cjs')))});
    const cdk = (await import('node:module')).createRequire(process.cwd() + '/')(${JSON.stringify(release)});
    buildPortableApp(cdk, ${JSON.stringify(context)}, 'cdk.out').synth();`;
  expect(node(['--input-type=module', '-e', script], project)).toMatchObject({ status: 0 });
}

let expected: ReturnType<typeof reportOf>;
beforeAll(() => {
  const app = buildPortableApp(cdk, { '@aws-cdk/core:failSynthOnValidationErrors': false });
  expected = reportOf(new CapacityChecks(app, 'Checks'));
});

describe.each(Object.entries(RELEASES))('aws-cdk-lib %s', (_, release) => {
  test.each(Object.entries(CONTEXTS))('%s gets the findings that CapacityChecks gives on the newest', (_, context) => {
    const project = installPackage();
    synthesize(project, release, context);
    const check = (...flags: string[]) =>
      node(['node_modules/cdk-vpc-lambda/dist/cli/main.js', 'check', ...flags], project, { NODE_PATH: undefined });

    const open = expected.findings.filter(({ acknowledged }) => acknowledged === undefined);
    expect(JSON.parse(check('--format', 'json').stdout).findings).toEqual(
      open.map(({ rule, severity, paths, message, fix }) => ({ rule, severity, paths, message, fix, isNew: true })),
    );
    // Twelve tenants, Retired, Worker, Setup, Orders and Reports. All other functions are the CDK's helpers.
    expect(check()).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/Checked 17 functions: .*1 acknowledged/),
    });
  });
});

test.each(Object.entries(EARLIER))(
  'importing the library beside aws-cdk-lib %s names the way out',
  (version, release) => {
    const project = installPackage();
    symlinkSync(release, join(project, 'node_modules/aws-cdk-lib'), 'junction');
    symlinkSync(join(__dirname, 'node_modules/constructs'), join(project, 'node_modules/constructs'), 'junction');
    const { stdout } = node(
      ['-e', "try { require('cdk-vpc-lambda') } catch (error) { console.log(String(error)) }"],
      project,
    );
    expect(stdout).toMatch(new RegExp(`^Error: .* this app has ${version}: .*npx cdk-vpc-lambda check.*\\.\n$`));
  },
);
