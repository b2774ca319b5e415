// The layers of lib/, as lint rules. CONTRIBUTING.md says what belongs in each.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/**
 * The layers of each wing. A file imports from its own layer, from those after it in its wing, and from core/.
 */
const WINGS = {
  cdk: ['constructs', 'monitoring', 'load', 'wiring', 'tree'],
  cli: ['commands', 'inputs', 'account', 'page'],
  core: [
    'analysis',
    'templates',
    'advice',
    'answers',
    'rules',
    'limits',
    'simulation',
    'traffic',
    'sizing',
    'formats',
    'model',
    'aws',
    'util',
  ],
};

const LAYERS = [
  'index.ts',
  ...Object.entries(WINGS).flatMap(([wing, layers]) => layers.map((layer) => `${wing}/${layer}`)),
];

const ONLY_WITH_THE_SDK = 'cli/account';
const REACHES_OUTSIDE = /^(node:)?(fs|net|tls|dns|https?|http2|child_process)(\/|$)/;

function fileAt(from, specifier) {
  if (!specifier.startsWith('.')) return undefined;
  const base = resolve(dirname(from), specifier);
  return [`${base}.ts`, `${base}/index.ts`].find(existsSync);
}

function importsIn(text) {
  return ts.preProcessFile(text, true, true).importedFiles;
}

/** The imports that lead from `file` to `goal`, type imports included. */
function findImportChain(goal, file, seen) {
  if (file === goal) return [file];
  if (!file || seen.has(file)) return undefined;
  seen.add(file);
  for (const { fileName } of importsIn(readFileSync(file, 'utf8'))) {
    const chain = findImportChain(goal, fileAt(file, fileName), seen);
    if (chain) return [file, ...chain];
  }
  return undefined;
}

function problemWith(file, specifier, lib) {
  const layerOf = (path) => relative(lib, path).split(/[\\/]/).slice(0, 2).join('/');
  const wingOf = (layer) => (layer === 'index.ts' ? 'cdk' : layer.split('/')[0]);
  const own = layerOf(file);
  if (!LAYERS.includes(own)) return `lib/${own} is in no layer.`;
  if (/^(aws-cdk-lib|constructs)(\/|$)/.test(specifier) && wingOf(own) !== 'cdk') return 'Only cdk/ imports the CDK.';
  if (/^@(aws-sdk|smithy)\//.test(specifier) && own !== ONLY_WITH_THE_SDK) {
    return `Only ${ONLY_WITH_THE_SDK}/ imports the AWS SDK.`;
  }
  if (REACHES_OUTSIDE.test(specifier) && wingOf(own) === 'core') return 'core/ needs neither a file nor a network.';
  const target = fileAt(file, specifier);
  if (!target) return undefined;
  const imported = layerOf(target);
  if (LAYERS.indexOf(imported) < LAYERS.indexOf(own)) return `${own}/ may not import ${imported}, which is above it.`;
  if (![wingOf(own), 'core'].includes(wingOf(imported))) return `${own}/ may not import ${imported}, of another wing.`;
  const circle = imported === own && findImportChain(file, target, new Set());
  return circle && `This import makes a circle: ${circle.map((each) => relative(lib, each)).join(' → ')}.`;
}

const imports = {
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      for (const { fileName, pos } of importsIn(sourceCode.text)) {
        const message = problemWith(filename, fileName, resolve(cwd, 'lib'));
        if (message) context.report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};

export const layers = {
  files: ['lib/**/*.ts'],
  plugins: { layers: { rules: { imports } } },
  rules: { 'layers/imports': 'error' },
};
