// Runs after jsii. The library, the command line and the page are bundled, so that the package has no run-time dependency.

import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { groupBy } from '../lib/core/util/collections';
import { readRuleExplanations } from './rule-explanations';

const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };

/** Each text once, after the packages that have it. One that ships no text has its SPDX name. */
function licencesOf(directories: readonly string[]): string {
  const packages = directories.map((directory) => {
    const { name, license } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8')) as Record<
      string,
      string
    >;
    const file = readdirSync(directory).find((each) => /^licen[cs]e/i.test(each));
    return { name, text: file ? readFileSync(join(directory, file), 'utf8') : `Licensed under ${license}.\n` };
  });
  return [...groupBy(packages, ({ text }) => text)]
    .map(([text, alike]) => `/*! ${alike.map(({ name }) => name).join(', ')}\n\n${text}*/\n`)
    .join('');
}

/** The mark that jsii gives each public class, by which the CDK and the other languages tell its type. */
function typeMarks(): string {
  const { types } = JSON.parse(readFileSync('.jsii', 'utf8')) as { types: Record<string, Record<string, string>> };
  return Object.values(types)
    .filter(({ kind }) => kind === 'class')
    .map(({ name, fqn }) => `module.exports.${name}[Symbol.for("jsii.rtti")] = ${JSON.stringify({ fqn, version })};`)
    .join('\n');
}

/** Writes one bundle, which ends with the licences of the packages in it. */
function bundle(entryPoint: string, outfile: string, options: BuildOptions): void {
  const { metafile } = buildSync({ ...options, entryPoints: [entryPoint], outfile, bundle: true, metafile: true });
  const packages = Object.entries(metafile.outputs[outfile].inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([file]) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  appendFileSync(outfile, licencesOf([...new Set(packages)].sort()));
}

const NODE: BuildOptions = { platform: 'node', target: 'node20' };
// Only ES modules let a bundler see the imports of jsonc-parser, and leave out the AWS SDK's thousands of unused calls.
const COMMAND: BuildOptions = { ...NODE, mainFields: ['module', 'main'] };

// One file, which Node loads several times faster than many small ones. It is made from the source, because jsii's
// modules would each be wrapped in a function, and so be parsed twice.
bundle('lib/index.ts', 'dist/index.js', {
  ...NODE,
  external: ['aws-cdk-lib', 'constructs'],
  footer: { js: typeMarks() },
});
for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
  if (file.endsWith('.js') && file !== 'index.js') rmSync(join('dist', file));
}

bundle('lib/cli/commands/main.ts', 'dist/cli/main.js', {
  ...COMMAND,
  // The YAML parser names Node's modules without their prefix.
  alias: { buffer: 'node:buffer', process: 'node:process' },
  external: ['./observe.js', './redrive.js'],
  supported: { 'dynamic-import': false },
  define: { VERSION: JSON.stringify(version) },
});

// The AWS SDK is in these files alone, which only their commands load.
for (const name of ['observe', 'redrive']) {
  bundle(`lib/cli/commands/${name}.ts`, `dist/cli/${name}.js`, { ...COMMAND, minify: true });
}

bundle('lib/cli/page/main.ts', 'dist/cli/page.js', {
  minify: true,
  target: 'es2022',
  define: { RULE_EXPLANATIONS: JSON.stringify(readRuleExplanations()) },
});
