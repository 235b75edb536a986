import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  const folder = mkdtempSync(path.join(tmpdir(), 'dragline-state-'));
  after(() => rmSync(folder, { recursive: true }));
  const isolated = async (options = {}) => t.closeLater(await t.browser.newContext()).newPage(options);
  const sample = (name: string) =>
    JSON.parse(
      readFileSync(new URL(`../data/${name}`, import.meta.url), 'utf8').replace('http://127.0.0.1:8123', t.site.origin),
    );
  const names = (cookies) => cookies.map(({ name }) => name).sort();
  const echo = () =>
    t.site.route((req, res) =>
      res.writeHead(200, { 'content-type': 'text/html' })
        .end(`<title>${req.headers.cookie?.split('; ').sort().join(' ') ?? ''}</title>
        <script>window.seen = JSON.stringify([{ ...localStorage }, { ...sessionStorage }])</script>`),
    );
  const seen = async (page) => JSON.parse(await page.evaluate('seen'));

  test('after a save and a restore the server receives the same cookies, and the first script sees the storage', async () => {
    const page = await isolated();
    const cookies = [
      'session=1',
      'hidden=2; HttpOnly; SameSite=Strict',
      'lasting=3; Max-Age=9999',
      'deep=4; Path=/deep',
    ];
    const other = t.site.crossSite(echo());
    await page.goto(other);
    await page.localStorage.setItem('far', '"</script>\u2028\ud83d');
    await page.goto(
      t.site.html('<script>localStorage.a = "é"; sessionStorage.b = 2</script>', { 'set-cookie': cookies }),
    );
    const file = path.join(folder, 'new', 'state.json');
    const state = await page.saveState({ path: file });
    assert.deepEqual(JSON.parse(readFileSync(file, 'utf8')), state);
    // The same on every browser, so that a state moves between them.
    assert.deepEqual(
      state.cookies.find(({ name }) => name === 'hidden'),
      {
        name: 'hidden',
        value: '2',
        domain: '127.0.0.1',
        path: '/',
        expires: -1,
        httpOnly: true,
        secure: false,
        sameSite: 'Strict',
      },
    );
    assert.equal(statSync(file).mode & 0o777, 0o600);
    assert.deepEqual(readdirSync(path.dirname(file)), ['state.json']);

    let requests = 0;
    t.site.route((_req, res) => (requests++, res.end()), '/dragline-storage');
    const next = await isolated({ state: file });
    assert.equal(await next.url(), 'about:blank');
    assert.equal(requests, 0);
    const plain = (list) =>
      list.map((each) => ({ ...each, expires: Math.floor(each.expires) })).sort((a, b) => a.name.localeCompare(b.name));
    assert.deepEqual(plain(await next.cookies()), plain(state.cookies));
    await next.goto(echo());
    assert.equal(await next.title(), 'hidden=2 lasting=3 session=1');
    assert.equal(await next.evaluate('document.cookie.includes("hidden")'), false);
    assert.deepEqual(await seen(next), [{ a: 'é' }, { b: '2' }]);
    await next.evaluate('localStorage.a = "changed"; sessionStorage.clear()');
    await next.goto(other);
    assert.deepEqual(await seen(next), [{ far: '"</script>\u2028\ud83d' }, {}]);
    await next.goto(echo());
    assert.deepEqual(await seen(next), [{ a: 'changed' }, {}]);
  });

  test('a partitioned cookie stays in its partition', async () => {
    const page = await isolated();
    const setter = t.site.html('set', { 'set-cookie': 'chip=1; Secure; SameSite=None; Partitioned; Path=/' });
    const embed = (url: string) => t.site.html(`<iframe src="${t.site.crossSite(url)}"></iframe>`);
    await page.goto(embed(setter), { waitUntil: 'load' });
    const state = await page.saveState();
    assert.deepEqual(
      state.cookies.map(({ name, partitionKey }) => [name, partitionKey]),
      [['chip', 'http://127.0.0.1']],
    );
    const next = await isolated({ state });
    const received = [];
    const probe = t.site.route((req, res) => (received.push(req.headers.cookie), res.end('ok')));
    await next.goto(embed(probe), { waitUntil: 'load' });
    await next.goto(t.site.crossSite(probe));
    assert.deepEqual(received, ['chip=1', undefined]);
    await next.clearCookies();
    assert.deepEqual(await next.cookies(), []);
  });

  test('one bad cookie does not lose the rest; cookies are filtered and cleared', async () => {
    const page = await isolated();
    const cookies = [
      { name: 'host', value: '1', url: 'https://shop.example/' },
      { name: 'bad', value: 'secret;', domain: 'shop.example' },
      { name: '__Host-x', value: 'secret', domain: '.shop.example' },
      { name: 'wide', value: '2', domain: '.shop.example' },
    ];
    await assert.rejects(page.setCookies(cookies), (error: Error) => {
      assert.equal(error.name, 'InvalidArgumentError');
      assert.match(error.message, /2 of the cookies.*"bad".*"__Host-x"/);
      return !error.message.includes('secret');
    });
    assert.deepEqual(names(await page.cookies('https://shop.example/a')), ['host', 'wide']);
    assert.deepEqual(names(await page.cookies(['https://www.shop.example/'])), ['wide']);
    await page.clearCookies({ name: 'wide' });
    assert.deepEqual(names(await page.cookies()), ['host']);
    await page.setCookies([{ ...cookies[0], expires: 1 }]);
    assert.deepEqual(await page.cookies(), []);
  });

  test('version 1 and Playwright files load; a damaged or newer one changes nothing', async () => {
    const page = await isolated();
    const state = sample('state-v1.json');
    const file = path.join(folder, 'cut.json');
    writeFileSync(file, JSON.stringify(state).slice(0, -9));
    await assert.rejects(page.restoreState(file), { name: 'InvalidArgumentError', message: /cut\.json.*damaged/ });
    await assert.rejects(page.restoreState({ ...state, origins: [{ origin: 'x' }] }), /origins\[0\]\.origin/);
    await assert.rejects(page.restoreState({ ...state, version: 2 }), { name: 'UnsupportedError' });
    assert.deepEqual(await page.saveState(), { version: 1, cookies: [], origins: [] });

    writeFileSync(file, `\ufeff${JSON.stringify(state, null, 1).replaceAll('\n', '\r\n')}`, 'utf16le');
    assert.deepEqual(await page.restoreState(file), { rejectedCookies: [] });
    assert.deepEqual((await page.cookies()).map(({ domain }) => domain).sort(), ['.shop.example', 'shop.example']);
    await page.goto(echo());
    assert.deepEqual(await seen(page), [{ city: 'Zürich' }, { step: '2' }]);
    assert.deepEqual(await page.restoreState(sample('state-playwright.json')), { rejectedCookies: [] });
    await page.reload();
    assert.equal(await page.title(), 'sid=pw');
    assert.deepEqual(await page.localStorage.items(), { city: 'Zürich', token: 't' });
  });

  test('storage is read and written, and says when there is none or it is full', async () => {
    const page = await isolated();
    await assert.rejects(page.localStorage.items(), { name: 'UnsupportedError' });
    await page.goto(echo());
    for (const storage of [page.localStorage, page.sessionStorage]) {
      for (const name of ['__proto__', 'getItem', 'gone']) await storage.setItem(name, name);
      await storage.removeItem('gone');
      assert.deepEqual(Object.keys(await storage.items()), ['__proto__', 'getItem']);
      assert.deepEqual([await storage.getItem('getItem'), await storage.getItem('gone')], ['getItem', null]);
      await storage.clear();
      assert.deepEqual(await storage.items(), {});
    }
    await assert.rejects(page.localStorage.setItem('big', 'x'.repeat(5_400_000)), { name: 'LimitError' });
  });
}
