// Checks an example without running it, which also covers its untaken branches and holds on a later Node.
import assert from 'node:assert/strict';
import { Linter } from 'eslint';
import globals from 'globals';
import type { Comment } from './claims.ts';

const MISSING_FROM_NODE_20 = [
  { object: 'Array', property: 'fromAsync' },
  { object: 'Map', property: 'groupBy' },
  { object: 'Object', property: 'groupBy' },
  { object: 'Promise', property: 'try' },
  { object: 'Promise', property: 'withResolvers' },
  { object: 'RegExp', property: 'escape' },
];

export interface Analysis {
  comments: Comment[];
  /** The names of `allowed` that the code uses without declaring them. */
  assumed: string[];
}

/** Throws if the module needs more than Node 20.19, or uses an undeclared name that is not in `allowed`. */
export function analyse(code: string, allowed: string[] = []): Analysis {
  const linter = new Linter();
  const problems = linter.verify(code, {
    languageOptions: {
      ecmaVersion: 2024,
      // Functions passed to `evaluate` run in a page.
      globals: {
        ...globals.nodeBuiltin,
        ...globals.browser,
        ...Object.fromEntries(allowed.map((name) => [name, false])),
      },
    },
    rules: {
      'no-undef': 'error',
      'no-restricted-properties': ['error', ...MISSING_FROM_NODE_20],
      'no-restricted-globals': ['error', 'AsyncDisposableStack', 'DisposableStack', 'URLPattern'],
      'no-restricted-imports': ['error', 'node:sqlite'],
    },
  });
  if (problems.length > 0) {
    const described = problems.map(
      ({ fatal, line, message }) => `${fatal ? 'SyntaxError, ' : ''}line ${line}: ${message}`,
    );
    assert.fail(`This does not run on Node 20.19.\n${described.join('\n')}`);
  }
  const source = linter.getSourceCode();
  return {
    comments: source.getAllComments().map(({ value, loc }) => {
      const { line, column } = loc!.start;
      return { text: value.trim(), line, code: source.lines[line - 1].slice(0, column).trim() };
    }),
    assumed: allowed.filter((name) => source.scopeManager.globalScope?.set.get(name)?.references.length),
  };
}
