import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const PACKAGES = path.join(import.meta.dirname, 'packages');
const PUBLIC = 'index.ts';

// What each layer may import beside its own files. `index.ts` is the public entry point, `dragline`.
const BELOW = {
  cli: [PUBLIC, 'crawl', 'agent', 'pool', 'browser', 'page', 'injected', 'protocol'],
  crawl: [PUBLIC],
  agent: [PUBLIC],
  [PUBLIC]: ['pool', 'browser', 'page', 'injected', 'protocol'],
  pool: ['browser', 'page', 'injected', 'protocol'],
  browser: ['page', 'injected', 'protocol'],
  page: ['injected', 'protocol'],
  injected: [],
  protocol: [],
};

/** Says what is wrong with one import of a file under packages/, if anything is. */
function faultOf(file, specifier) {
  const [layer] = path.relative(PACKAGES, file).split(path.sep);
  if (!BELOW[layer]) return `Add the layer "${layer}" to the table in eslint.config.js.`;
  if (/^dragline(\/|$)/.test(specifier)) return 'Import the index.ts of a layer by its relative path.';
  if (!specifier.startsWith('.')) {
    return layer === 'injected' && specifier.startsWith('node:') ? 'Injected code runs in a page, not in Node.' : null;
  }
  const [target, ...rest] = path.relative(PACKAGES, path.resolve(path.dirname(file), specifier)).split(path.sep);
  if (target === layer || (target === '..' && rest.join('/') === 'package.json' && layer !== 'injected')) return null;
  if (!BELOW[layer].includes(target)) return `"${layer}" may import only: ${BELOW[layer].join(', ') || 'itself'}.`;
  return target === PUBLIC || rest.join('/') === 'index.ts' ? null : `Import "${target}" through its index.ts.`;
}

const layers = {
  meta: { type: 'problem', docs: { description: 'Imports go down the layers, through their index.ts.' } },
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === 'string' && faultOf(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return { 'ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration': check };
  },
};

export default defineConfig(
  { ignores: ['dist', 'bench/results', '**/*.generated.*'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // Functions passed to `evaluate` run in a page, so both sets of globals are in use.
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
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
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // An async function with no await turns a throw into a rejection, which callers rely on.
      '@typescript-eslint/require-await': 'off',
      // An aborted call rejects with the signal's reason, which may be anything.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  { files: ['test/corpus/**/*.jsx'], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } } },
  {
    files: ['test/**', 'bench/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-unused-expressions': 'off' },
  },
);
