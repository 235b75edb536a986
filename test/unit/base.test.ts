import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as base from '../../packages/base/index.ts';

test('a bounded map forgets its oldest entry, and says which', () => {
  const evicted: number[] = [];
  const map = new base.BoundedMap<string, number>(2, (value) => evicted.push(value));
  map.set('a', 1).set('b', 2).set('a', 3).set('c', 4);
  assert.deepEqual([...map.keys()], ['b', 'c']);
  map.setAsNewest('b', 5);
  map.set('d', 6);
  assert.deepEqual(Object.fromEntries(map), { b: 5, d: 6 });
  assert.deepEqual(evicted, [3, 4]);
});

test('a back-off doubles up to its limit, and stays a number after any count of failures', () => {
  const waits = [1, 2, 3, 4, 5000].map((failures) => base.backoffMs(failures, 250, 1500));
  assert.deepEqual(waits, [250, 500, 1000, 1500, 1500]);
  assert.equal(base.backoffMs(5000, 0), 0);
});

test('a host is loopback by its whole name, and not by a part of it', () => {
  for (const host of ['localhost', 'localhost.', 'shop.localhost', '127.0.0.1', '127.9.9.9', '[::1]']) {
    assert.equal(base.isLoopbackHost(host), true, host);
  }
  for (const host of ['notlocalhost', 'localhost.example', '127.0.0.1.example', 'a.127.0.0.1', '[::2]', '']) {
    assert.equal(base.isLoopbackHost(host), false, host);
  }
});

test('URL helpers give null for what is not a URL, and cut only what they name', () => {
  for (const text of ['', 'lamps', 'ftp://shop.example/', 'httpx://shop.example/', 7, null]) {
    assert.equal(base.parseWebUrl(text), null, String(text));
  }
  assert.equal(base.parseWebUrl('../b', 'https://shop.example/a/')?.href, 'https://shop.example/b');
  assert.equal(base.originOf('https://ada:pw@shop.example:8443/a'), 'https://shop.example:8443');
  assert.equal(base.withoutFragment('https://shop.example/?a#b#c'), 'https://shop.example/?a');
  assert.equal(base.withoutCredentials('https://ada:p@w@shop.example/@ada'), 'https://shop.example/@ada');
});
