// Runs after jsii. The library, the command line and the page are bundled, so that the package has no run-time dependency.

import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { groupBy } from '../lib/core/util/collections';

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

// One file, which Node loads several times faster than many small ones. It is made from the source, because jsii's
// modules would each be wrapped in a function, and so be parsed twice.
buildSync({
  entryPoints: ['lib/index.ts'],
  outfile: 'dist/index.js',
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: ['aws-cdk-lib', 'constructs'],
  footer: { js: `${typeMarks()}\n${licencesOf(['node_modules/croner'])}` },
});
for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
  if (file.endsWith('.js') && file !== 'index.js') rmSync(join('dist', file));
}

buildSync({
  entryPoints: ['lib/cli/commands/main.ts'],
  outfile: 'dist/cli/main.js',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // The UMD build of jsonc-parser hides its imports from a bundler.
  mainFields: ['module', 'main'],
  // The YAML parser names Node's modules without their prefix.
  alias: { buffer: 'node:buffer', process: 'node:process' },
  external: ['./observe.js'],
  supported: { 'dynamic-import': false },
  define: { VERSION: JSON.stringify(version) },
  footer: {
    js: licencesOf(['node_modules/commander', 'node_modules/croner', 'node_modules/jsonc-parser', 'node_modules/yaml']),
  },
});

// The AWS SDK is in this file alone, which only its command loads.
const { metafile } = buildSync({
  entryPoints: ['lib/cli/commands/observe.ts'],
  outfile: 'dist/cli/observe.js',
  bundle: true,
  minify: true,
  platform: 'node',
  target: 'node20',
  // Only its ES modules let the thousands of calls that are never made be left out.
  mainFields: ['module', 'main'],
  metafile: true,
});
const bundled = Object.keys(metafile.inputs).flatMap(
  (file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
);
appendFileSync('dist/cli/observe.js', licencesOf([...new Set(bundled)].sort()));

buildSync({
  entryPoints: ['lib/cli/page/main.ts'],
  outfile: 'dist/cli/page.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  footer: { js: licencesOf(['node_modules/uplot']) },
});
