/** The tests that start the built command, open the page or install the packed library. */
const PACKAGED = ['test/package/**/*.test.ts', 'test/**/*.e2e.test.ts'];
/** The tests that simulate days of traffic, or synthesize full stacks or many random apps. */
const LONG = ['test/**/*.long.test.ts'];
/** Each is a folder of tests that need more than Node, or download what they need. */
const WITH_DOWNLOADS = ['languages', 'cfn-lint', 'sam', 'moto', 'cdk-releases'];

// `npm run typecheck` checks the types, so ts-jest compiles each file by itself.
const tsconfig = { isolatedModules: true, target: 'es2022', module: 'commonjs', esModuleInterop: true };

function project(displayName, include, exclude = []) {
  return {
    displayName,
    roots: ['<rootDir>/test'],
    testMatch: [...include.map((glob) => `<rootDir>/${glob}`), ...exclude.map((glob) => `!**/${glob}`)],
    transform: { '\\.ts$': ['ts-jest', { tsconfig }] },
    testEnvironment: '<rootDir>/test/support/environment.mjs',
    setupFilesAfterEnv: ['<rootDir>/test/support/setup.ts'],
    // A sandbox's globals are slow to read, and the simulators read these millions of times.
    sandboxInjectedGlobals: ['Array', 'Infinity', 'JSON', 'Map', 'Math', 'Number', 'Object', 'Set', 'String'],
  };
}

export default {
  maxWorkers: '100%',
  // The CDK never forgets a token, and so keeps the test files that a worker has run.
  workerIdleMemoryLimit: '1500MB',
  workerGracefulExitTimeout: 10_000,
  testTimeout: 120_000,
  projects: [
    project('unit', ['test/**/*.test.ts'], [...PACKAGED, ...LONG, ...WITH_DOWNLOADS.map((name) => `test/${name}/**`)]),
    project('long', LONG),
    project('packaged', PACKAGED),
    ...WITH_DOWNLOADS.map((name) => project(name, [`test/${name}/*.test.ts`])),
  ],
};
