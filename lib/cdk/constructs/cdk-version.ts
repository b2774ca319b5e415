// index.ts imports this file first, so that too old a CDK gives a sentence, and not a TypeError from a later import.

import { App } from 'aws-cdk-lib';
import { asText, dig } from '../../core/util/json';

/** The lower end of the peer dependency in package.json. */
export const OLDEST_CDK_VERSION = '2.262.0';

/** Throws if a release of aws-cdk-lib is too old. A build from the CDK's source has the version 0.0.0, and passes. */
export function requireSupportedCdk(version: string | undefined): void {
  if (version === undefined || version === '0.0.0') return;
  const [[major, minor], [oldestMajor, oldestMinor]] = [version, OLDEST_CDK_VERSION].map((each) =>
    each.split('.').map(Number),
  );
  if ((major - oldestMajor || minor - oldestMinor) >= 0) return;
  throw new Error(
    `The constructs of cdk-vpc-lambda need aws-cdk-lib ${OLDEST_CDK_VERSION} or later, but this app has ${version}: ` +
      'upgrade it, or remove the import and run "npx cdk-vpc-lambda check" after cdk synth, which works with any CDK v2.',
  );
}

// jsii marks each class with the version of its package, and the mark survives bundling.
requireSupportedCdk(asText(dig(Reflect.get(App, Symbol.for('jsii.rtti')), 'version')));
