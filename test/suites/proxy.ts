import assert from 'node:assert/strict';
import { test } from 'node:test';
import { launch } from '../../packages/index.ts';
import { startProxy } from '../support/proxy.ts';
import { PROSE } from '../support/site.ts';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  const start = async () => t.closeLater(await startProxy(t.site.origin, { ada: 'p@ss:1', bob: 'two' }));

  test('two contexts are two users, and an origin never gets the credentials', async () => {
    const { server, usersOf } = await start();
    const ada = await t.newPage({ proxy: server.replace('//', '//ada:p%40ss%3A1@') });
    const bob = await t.newPage({ proxy: { server, username: 'bob', password: 'two' } });
    const url = t.site.html(PROSE, { 'cache-control': 'no-store' });
    for (const page of [ada, bob, ada]) await page.goto(url);
    await bob.fetch(url);
    assert.deepEqual(usersOf(url), ['ada', 'bob', 'ada', 'bob']);
    const given = [];
    const guarded = t.site.route((req, res) => {
      given.push(req.headers.authorization ?? req.headers['proxy-authorization']);
      res.writeHead(401, { 'www-authenticate': 'Basic realm="proxy"', 'content-type': 'text/html' }).end(PROSE);
    });
    await ada.goto(guarded).catch((error) => assert.equal(error.name, 'NavigationError'));
    assert.deepEqual([...new Set(given)], [undefined]);
  });

  test('a wrong password is one clear failure, for a tunnel too', async () => {
    const { server } = await start();
    const page = await t.newPage({ proxy: { server, username: 'ada', password: 'hunter2' } });
    for (const url of [t.site.html(PROSE), t.site.origin.replace('http:', 'https:')]) {
      await assert.rejects(page.goto(url), { name: 'NavigationError', reason: 'proxy-auth' });
    }
  });

  test('a context has one proxy, less its bypassed hosts', async () => {
    const { server, usersOf } = t.closeLater(await startProxy(t.site.origin));
    const context = t.closeLater(await t.browser.newContext({ proxy: { server, bypass: 'localhost' } }));
    await assert.rejects(context.newPage({ proxy: server }), { name: 'InvalidArgumentError' });
    const page = await context.newPage();
    const url = t.site.html(PROSE);
    await page.goto(url);
    assert.equal((await page.goto(t.site.crossSite(url))).status, 200);
    assert.deepEqual([usersOf(url), usersOf(t.site.crossSite(url))], [[null], []]);
  });

  // The relay is the same for every browser, so one launch shows it.
  if (t.protocol === 'cdp') {
    test('a proxy with credentials at launch', async () => {
      const { server, usersOf } = await start();
      const browser = t.closeLater(await launch({ proxy: { server, username: 'bob', password: 'two' } }));
      const url = t.site.html(PROSE);
      await (await browser.newPage()).goto(url);
      assert.deepEqual(usersOf(url), ['bob']);
    });
  }
}
