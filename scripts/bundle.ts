// Bundles the command line and the page into dist/, so that the package has no run-time dependency.

import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };

function licenceOf(name: string): string {
  return `/*! ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/`;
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
