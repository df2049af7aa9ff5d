import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const source = ['src/**/*.ts', 'monitors/**/*.ts'];

export default defineConfig(
  { ignores: ['dist', '.cache', 'release'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: source,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: source,
    ignores: ['src/{cli,commands,tools}/**', 'src/runtime/process.ts'],
    rules: { 'no-restricted-globals': ['error', 'process', 'console'] },
  },
);
