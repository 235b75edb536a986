import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crashRenderer } from '../support/crash.ts';
import { PROSE } from '../support/site.ts';
import type { Target } from '../support/target.ts';

export default (t: Target) => {
  const freshAdapter = async () => t.closeLater(await t.browser.newContext()).newAdapter();

  test('setAdapter is atomic, and the page keeps what is its own', async () => {
    const page = await t.newPage({ viewport: { width: 640, height: 480 }, headers: { 'x-team': 'heron' } });
    const old = t.closeLater(page.adapter);
    const echo = t.site.route((req, res) =>
      res
        .writeHead(200, { 'content-type': 'text/html' })
        .end(`<h1>${req.headers['x-team']}</h1><script src="/routed.js"></script>`),
    );
    const dialogs: string[] = [];
    page.on('dialog', ({ message }) => dialogs.push(message));
    await page.route('*/routed.js', (route) =>
      route.fulfill({ contentType: 'text/javascript', body: 'alert("routed")' }),
    );
    await page.goto(t.site.html('<h1>old</h1>'));
    const [title, handle, gate, next] = [
      page.locator('h1'),
      (await page.$('h1'))!,
      t.site.gate(),
      await freshAdapter(),
    ];
    const inFlight = page.evaluate(async (url) => (await fetch(url)).text(), gate.url);
    await gate.requested;
    page.setAdapter(next);
    assert.deepEqual([page.adapter, await page.url()], [next, 'about:blank']);
    await gate.open('from the old tab');
    assert.equal(await inFlight, 'from the old tab');
    await assert.rejects(handle.textContent(), { name: 'StaleNodeError', reason: 'swapped' });
    await page.goto(echo);
    assert.deepEqual(
      [await title.textContent(), await page.evaluate('innerWidth'), dialogs],
      ['heron', 640, ['routed']],
    );
    page.setAdapter(old);
    assert.equal(await title.textContent(), 'old');
    await assert.rejects(handle.textContent(), { reason: 'swapped' });
    await next.close();
    assert.throws(() => page.setAdapter(next), { name: 'DisconnectedError' });
  });

  test('migrate never repeats a post, and a failed one changes nothing', async () => {
    const methods: string[] = [];
    let isUp = true;
    const action = t.site.route((req, res) =>
      isUp
        ? (methods.push(req.method!), res.writeHead(200, { 'content-type': 'text/html' }).end('<h1>done</h1>'))
        : req.socket.destroy(),
    );
    const page = await t.newPage();
    t.closeLater(page.adapter);
    await page.goto(t.site.html(`<form method="post" action="${action}"><button>go</button></form>`));
    await page.click('button');
    const [handle, before] = [await page.waitForSelector('h1'), page.adapter];
    isUp = false;
    await assert.rejects(page.migrate(await freshAdapter()), { name: 'NavigationError' });
    assert.deepEqual([page.adapter, await handle.textContent()], [before, 'done']);
    isUp = true;
    assert.equal((await page.migrate(await freshAdapter()))?.url, action);
    assert.deepEqual(methods, ['POST', 'GET']);
  });

  test('migrate takes a crashed page along with its state', async () => {
    const page = await t.closeLater(await t.browser.newContext()).newPage();
    const url = t.site.crossSite(
      t.site.html(
        `${PROSE}<script>localStorage.visits = Number(localStorage.visits ?? 0) + 1; document.cookie ||= 'first=' + localStorage.visits</script>`,
      ),
    );
    await page.goto(url);
    const crashed = new Promise((resolve) => page.once('crash', resolve));
    await crashRenderer(page, t.browser);
    await crashed;
    await page.migrate(await freshAdapter());
    assert.deepEqual(await page.evaluate('[location.href, localStorage.visits, document.cookie]'), [
      url,
      '2',
      'first=1',
    ]);
  });
};
