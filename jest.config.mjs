import process from 'node:process';

const oldest = process.env.CDK_LIB === 'oldest';

export default {
  roots: ['<rootDir>/test'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'tsconfig.dev.json' }] },
  setupFiles: ['<rootDir>/test/support/environment.ts'],
  setupFilesAfterEnv: ['aws-cdk-lib/testhelpers/jest-autoclean'],
  // Looking up a global in jest's sandbox is slow enough to dominate the simulations.
  sandboxInjectedGlobals: ['Math', 'Infinity'],
  maxWorkers: '100%',
  testTimeout: 120_000,
  workerIdleMemoryLimit: '2GB',
  moduleNameMapper: oldest ? { '^aws-cdk-lib(/.*)?$': 'aws-cdk-lib-oldest$1' } : {},
  // These start processes of their own, which the name mapping does not reach.
  testPathIgnorePatterns: oldest ? ['/test/(cli|page|package)/'] : [],
};
