import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { importRules } from './scripts/lint/imports.js';

const engineDependentMath = [
  ...['exp', 'expm1', 'log', 'log1p', 'log2', 'log10', 'pow', 'cbrt', 'hypot', 'atan2', 'random'],
  ...['sin', 'cos', 'tan'].flatMap((name) => [name, `a${name}`, `${name}h`, `a${name}h`]),
];

export default defineConfig(
  { ignores: ['dist', 'build', 'bindings/generated', '**/node_modules', 'examples/*/dist'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  { files: ['{e2e,examples,bench/kernels}/**/*.js'], languageOptions: { globals: globals.browser } },
  // What e2e/support/page/main.js puts on the window.
  {
    files: ['e2e/browser/library.js'],
    languageOptions: { globals: { lowrank: false, planted: false, liveMemory: false, sleep: false } },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts', 'bindings/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  // A `let` that declares several vectors at once may leave some unchanged.
  { files: ['assembly/**/*.ts'], rules: { 'prefer-const': 'off' } },
  {
    files: ['src/{linalg,data,serving,training,models,completion,multilabel}/**/*.ts', 'bindings/**/*.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...engineDependentMath.map((property) => ({
          object: 'Math',
          property,
          message: 'Its bits differ between engines. Use the kernels.',
        })),
      ],
    },
  },
  {
    files: ['{src,bindings,assembly}/**/*.ts'],
    plugins: { imports: importRules },
    rules: { 'imports/layers': 'error', 'imports/methods': 'error', 'imports/no-cycles': 'error' },
  },
);
