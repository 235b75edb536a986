import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { completeCookie, goesTo } from '../../packages/page/storage/cookies.ts';
import { safeFileName } from '../../packages/base/file-names.ts';
import { parseState } from '../../packages/page/options/saved-state.ts';
import { DraglineError } from '../../packages/base/errors.ts';

test('any suggested name becomes one short, visible file name', () => {
  const piece = fc.oneof(fc.constantFrom('..', '/', '\\', '.', ' ', 'C:', '\0', 'é'.repeat(200)), fc.string());
  const isSafe = (pieces: string[]) => {
    const name = safeFileName(pieces.join(''));
    return name === path.win32.basename(name) && /^[^.\0][^\0]*$/.test(name) && Buffer.byteLength(name) <= 201;
  };
  fc.assert(fc.property(fc.array(piece), isSafe), { seed: 3 });
  assert.deepEqual(['報告.csv', 'NUL.txt', '..'].map(safeFileName), ['報告.csv', '_NUL.txt', 'download']);
});

test('a cookie goes only to its hosts and paths', () => {
  const cookie = completeCookie({ name: 'a', value: '1', domain: '.Shop.example', path: '/app' });
  const urls = ['www.shop.example/app/x', 'shop.example/app', 'shop.example/apple', 'myshop.example/app'];
  assert.deepEqual(
    urls.map((url) => goesTo(cookie, new URL(`http://${url}`))),
    [true, true, false, false],
  );
  assert.throws(() => completeCookie({ ...cookie, expires: 1.8e12 }), /seconds since 1970/);
});

test('any JSON is a state or a typed error', () => {
  const isJudged = (state: unknown) => {
    try {
      return Array.isArray(parseState('state', state).origins);
    } catch (error) {
      return error instanceof DraglineError;
    }
  };
  fc.assert(
    fc.property(fc.oneof(fc.jsonValue(), fc.record({ cookies: fc.jsonValue(), origins: fc.jsonValue() })), isJudged),
    { seed: 3 },
  );
});
