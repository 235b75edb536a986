import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { completeCookie, goesTo } from '../../packages/page/storage/cookies.ts';
import { safeFileName } from '../../packages/base/file-names.ts';
import { parseState } from '../../packages/page/options/saved-state.ts';
import { DraglineError, InvalidArgumentError, UnsupportedError } from '../../packages/base/errors.ts';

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

const anyItems = fc.array(fc.record({ name: fc.string(), value: fc.string() }, { noNullPrototype: true }));
const anyOrigin = fc.record(
  { origin: fc.webUrl().map((url) => new URL(url).origin), localStorage: anyItems, sessionStorage: anyItems },
  { noNullPrototype: true },
);
const anyState = fc.record({ cookies: anyItems, origins: fc.array(anyOrigin) }, { noNullPrototype: true });

test('a sound state is accepted whole, with or without its version', () => {
  fc.assert(
    fc.property(anyState, fc.constantFrom({}, { version: 1 }), (state, version) => {
      assert.deepEqual(parseState('state', { ...version, ...state }), state);
    }),
    { seed: 3 },
  );
});

test('a list that a state leaves out is empty, and an origin loses its path', () => {
  assert.deepEqual(parseState('state', { cookies: [] }), { cookies: [], origins: [] });
  assert.deepEqual(parseState('state', { origins: [{ origin: 'https://shop.example/cart' }] }), {
    cookies: [],
    origins: [{ origin: 'https://shop.example', localStorage: [], sessionStorage: [] }],
  });
});

test('a damaged state is refused with the place of its fault, and no stored value', () => {
  const origin = 'https://shop.example';
  const faults: [state: unknown, fault: string][] = [
    [[], 'it is not an object'],
    [{}, 'it has neither cookies nor origins'],
    [{ version: 0, cookies: [] }, 'its version is 0'],
    [{ cookies: 'secret' }, 'cookies is not an array'],
    [{ cookies: ['secret'] }, 'cookies[0] is not an object'],
    [{ cookies: [{ value: 'secret' }] }, 'cookies[0] needs a name and a value'],
    [{ origins: [{ origin }, { origin: 'file:///secret' }] }, 'origins[1].origin is not an http or https origin'],
    [{ origins: [{ origin, localStorage: [{ name: 'secret', value: 1 }] }] }, 'origins[0].localStorage[0] needs'],
    [{ origins: [{ origin, sessionStorage: {} }] }, 'origins[0].sessionStorage is not an array'],
  ];
  for (const [state, fault] of faults) {
    assert.throws(
      () => parseState('state', state),
      (error) =>
        error instanceof InvalidArgumentError && error.message.includes(fault) && !error.message.includes('secret'),
      fault,
    );
  }
  assert.throws(() => parseState('state', { version: 2, cookies: [] }), UnsupportedError);
});

test('any other JSON fails with a typed error, if it fails', () => {
  const anyJson = fc.oneof(fc.jsonValue(), fc.record({ cookies: fc.jsonValue(), origins: fc.jsonValue() }));
  fc.assert(
    fc.property(anyJson, (state) => {
      try {
        parseState('state', state);
      } catch (error) {
        assert.ok(error instanceof DraglineError, String(error));
      }
    }),
    { seed: 3 },
  );
});
