// Jest loads every module again for each test file, and the CDK takes seconds to load. This environment runs outside
// the files' sandboxes, so what it loads is loaded once for each worker. setup.ts hands that to the tests.

import console from 'node:console';
import Module, { createRequire } from 'node:module';
import process from 'node:process';
import { TestEnvironment } from 'jest-environment-node';

const require = createRequire(import.meta.url);

const CDK_MODULES = Object.keys(require('aws-cdk-lib/package.json').exports)
  .filter((path) => !path.includes('*'))
  .map((path) => `aws-cdk-lib${path.slice(1)}`);
/** Node can require an ES module, and Jest cannot. */
const ES_MODULES = ['@exodus/bytes/encoding-lite.js', 'p-map', 'prettier'];
const SHARED_MODULES = [
  ...CDK_MODULES,
  ...ES_MODULES,
  'constructs',
  'cdk-nag',
  'fast-check',
  'playwright-core',
  'yaml',
];

// Packages such as cdk-nag must get the oldest CDK too, so the name is replaced in Node's own resolver.
if (process.env.CDK_LIB === 'oldest') {
  const resolveFilename = Module._resolveFilename;
  Module._resolveFilename = (request, ...rest) =>
    resolveFilename(request.replace(/^aws-cdk-lib(?=\/|$)/, 'aws-cdk-lib-oldest'), ...rest);
}

// The CDK's own CloudFormation checks take seconds to load. The tests that want them turn them back on.
process.env.CDK_VALIDATION = 'false';
process.env.CDK_DISABLE_STACK_TRACE = 'true';

export default class SharedCdkEnvironment extends TestEnvironment {
  async setup() {
    await super.setup();
    this.global.worker = { require, SHARED_MODULES, console, env: process.env, Error };
  }
}
