import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { layers } from './scripts/lint-layers.mjs';

export default defineConfig(
  { ignores: ['dist', '.test-build', 'api-reference', 'bench/results', '**/*.generated.*'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // Functions passed to `evaluate` run in a page, so both sets of globals are in use.
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'AbortSignal', property: 'any', message: 'On Node 20 it can lose a timeout. Use LinkedAbort.' },
      ],
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      // `await using` declares a name whose only use may be its disposal.
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true, ignoreUsingDeclarations: true },
      ],
    },
  },
  {
    files: ['packages/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { dragline: { rules: { layers } } },
    rules: {
      'dragline/layers': 'error',
      'max-lines': ['error', 400],
      'no-restricted-syntax': [
        'error',
        { selector: 'SequenceExpression', message: 'Write statements, not a comma expression.' },
        {
          selector: 'SpreadElement > :matches(ObjectExpression, ArrayExpression)',
          message: 'Write the items in place. A literal needs no spreading.',
        },
      ],
      '@typescript-eslint/naming-convention': [
        'error',
        {
          selector: 'variable',
          format: null,
          custom: { regex: '^(MOST|LONGEST|LARGEST|DEEPEST|SHORTEST|LEAST)(_|$)', match: false },
        },
      ],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // An async function with no await turns a throw into a rejection, which callers rely on.
      '@typescript-eslint/require-await': 'off',
      // An aborted call rejects with the signal's reason, which may be anything.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  // The public classes are tables of contents: the files may be long, and their methods may not.
  { files: ['packages/page/api/*.ts'], rules: { 'max-lines': 'off', 'max-lines-per-function': ['error', 35] } },
  // An interface of the class's own name declares the methods that `addGetByMethods` copies to it.
  {
    files: ['packages/page/api/{frame-api,locator}.ts'],
    rules: {
      '@typescript-eslint/no-empty-object-type': 'off',
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
    },
  },
  { files: ['test/corpus/**/*.jsx'], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } } },
  {
    files: ['test/**', 'bench/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-unused-expressions': 'off' },
  },
);
