// Runs in the sandbox of each test file, and joins it to the worker's CDK. See environment.mjs.

const { worker } = globalThis as any;

for (const name of worker.SHARED_MODULES) jest.doMock(name, () => worker.require(name));

// The CDK and child processes see the worker's variables and console, where a sandbox has copies.
const variablesAtStart = { ...worker.env };
process.env = worker.env;
globalThis.console = worker.console;

// What the CDK and Node throw is an instance of the worker's Error.
const isInstance = Function.prototype[Symbol.hasInstance];
Object.defineProperty(Error, Symbol.hasInstance, {
  value(value: unknown) {
    return isInstance.call(this, value) || (this === Error && value instanceof worker.Error);
  },
});

afterAll(() => {
  for (const name of Object.keys(process.env)) if (!(name in variablesAtStart)) delete process.env[name];
  Object.assign(process.env, variablesAtStart);
  worker.require('aws-cdk-lib/cx-api').CloudAssembly.cleanupTemporaryDirectories();
});
