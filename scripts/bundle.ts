// Runs after jsii. The command line and the page are bundled, so that the package has no run-time dependency.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };

function licenceOf(name: string): string {
  return `/*! ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/`;
}

// jsii's output, as one file: Node loads that several times faster than sixty small ones.
buildSync({
  entryPoints: ['dist/index.js'],
  outfile: 'dist/index.js',
  allowOverwrite: true,
  bundle: true,
  platform: 'node',
  packages: 'external',
});
for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
  if (file.endsWith('.js') && file !== 'index.js') rmSync(join('dist', file));
}

buildSync({
  entryPoints: ['lib/cli/main.ts'],
  outfile: 'dist/cli/main.js',
  bundle: true,
  platform: 'node',
  target: 'node20',
  define: { VERSION: JSON.stringify(version) },
  footer: { js: licenceOf('commander') },
});

buildSync({
  entryPoints: ['lib/page/main.ts'],
  outfile: 'dist/cli/page.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  footer: { js: licenceOf('uplot') },
});
