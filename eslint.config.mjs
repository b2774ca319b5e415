import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { layers } from './scripts/layers.mjs';

export default defineConfig(
  globalIgnores(['dist', 'targets', '**/cdk.out', '**/.venv', '.tmp']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{lib,examples,bench,scripts}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  // A base class names the parameters that only its subclasses use.
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  { files: ['**/*.cjs'], languageOptions: { sourceType: 'commonjs' } },
  layers,
  { files: ['test/**/*.ts'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
);
