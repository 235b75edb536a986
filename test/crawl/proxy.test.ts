import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Downloader } from '../../packages/crawl/policy/downloader.ts';
import { bypassMatcher } from '../../packages/crawl/policy/proxy-bypass.ts';
import type { ProxyOption } from '../../packages/index.ts';
import { startProxy } from '../support/proxy.ts';
import { siteFor, status } from './support.ts';

async function proxyFor(t, origin: string, users?: Record<string, string>) {
  const proxy = await startProxy(origin, users);
  t.after(() => proxy.close());
  return proxy;
}

async function download(proxy: ProxyOption, url: string) {
  const downloader = new Downloader({ pool: { proxies: [proxy] } });
  try {
    return await (await downloader.get(new URL(url), async () => {}, AbortSignal.timeout(10_000))).text();
  } finally {
    await downloader.close();
  }
}

test('robots.txt and sitemaps go around the proxy for the hosts in bypass, and only for those', async (t) => {
  const { origin, port } = await siteFor(t, { '/': 'Hello' });
  const cases: [bypass: string, host: string, isDirect: boolean][] = [
    ['shop.localhost', 'shop.localhost', true],
    ['Shop.Localhost', 'www.shop.localhost', true],
    ['shop.localhost', 'workshop.localhost', false],
    ['.shop.localhost', 'www.shop.localhost', true],
    ['.shop.localhost', 'shop.localhost', false],
    ['*.shop.localhost', 'www.shop.localhost', true],
    ['*.shop.localhost', 'shop.localhost', false],
    [`shop.localhost:${port}`, 'www.shop.localhost', true],
    ['shop.localhost:1', 'shop.localhost', false],
    ['other.localhost, 127.0.0.1', '127.0.0.1', true],
    [`127.0.0.1:${port}`, '127.0.0.1', true],
    ['127.0.0.2', '127.0.0.1', false],
    ['127.0.0.0/8', '127.0.0.1', true],
    ['127.0.1.0/24', '127.0.0.1', false],
    ['127.0.0.0/99', '127.0.0.1', false],
    // A name is not resolved to be compared with an address, and loopback is no exception of itself.
    ['127.0.0.0/8', 'localhost', false],
    ['', '127.0.0.1', false],
  ];
  for (const [bypass, host, isDirect] of cases) {
    const proxy = await proxyFor(t, origin);
    assert.equal(await download({ server: proxy.server, bypass }, `http://${host}:${port}/`), 'Hello');
    assert.equal(proxy.usersOf(`http://${host}:${port}/`).length === 0, isDirect, `${host} with "${bypass}"`);
  }
});

test('bypass knows default ports and IPv6 addresses', () => {
  const cases: [entry: string, url: string, isDirect: boolean][] = [
    ['shop.example:443', 'https://shop.example/', true],
    ['shop.example:80', 'https://shop.example/', false],
    ['shop.example:80', 'http://shop.example/', true],
    ['::1', 'http://[::1]:8080/', true],
    ['[0:0::1]:8080', 'http://[::1]:8080/', true],
    ['[::1]:8080', 'http://[::1]/', false],
    ['2001:db8::/32', 'http://[2001:db8::7]/', true],
    ['2001:db8::/32', 'http://[2001:db9::7]/', false],
  ];
  for (const [entry, url, isDirect] of cases)
    assert.equal(bypassMatcher([entry])(new URL(url)), isDirect, `${url} with ${entry}`);
});

test('each redirect is sent through the proxy or around it by its own host', async (t) => {
  const pages = { '/end': 'Hello' };
  const { origin, port } = await siteFor(t, pages);
  pages['/'] = status(302, { location: `http://b.localhost:${port}/next` });
  pages['/next'] = status(302, { location: `http://c.localhost:${port}/end` });
  const proxy = await proxyFor(t, origin);
  assert.equal(await download({ server: proxy.server, bypass: 'b.localhost' }, `http://a.localhost:${port}/`), 'Hello');
  assert.deepEqual(
    [`a.localhost:${port}/`, `b.localhost:${port}/next`, `c.localhost:${port}/end`].map(
      (url) => proxy.usersOf(`http://${url}`).length > 0,
    ),
    [true, false, true],
  );
});

test("a bare % in the proxy's credentials stands for itself", async (t) => {
  const { origin, port } = await siteFor(t, { '/': 'Hello' });
  const proxy = await proxyFor(t, origin, { ada: '100%@home' });
  assert.equal(await download(proxy.server.replace('//', '//ada:100%%40home@'), origin), 'Hello');
  assert.deepEqual(proxy.usersOf(`http://127.0.0.1:${port}/`), ['ada']);
});
