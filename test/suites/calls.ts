import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test, type TestContext } from 'node:test';
import type { Target } from '../support/target.ts';

const HTML = '<title>Lamps</title><button>Buy</button><iframe srcdoc="<p>inner"></iframe>';

export default function (t: Target) {
  function addHook(context: TestContext, hook) {
    t.page.core.callHooks = [hook];
    context.after(() => (t.page.core.callHooks = []));
  }

  test('hooks see the name and kind of each call of a page, its frames, locators and handles', async (context) => {
    const seen: string[] = [];
    addHook(context, { before: ({ spec }) => seen.push(`${spec.method} ${spec.kind}`), after() {} });
    const page = await t.open(HTML);
    await page.title();
    await page.frames()[1].textContent('p');
    await page.click('button');
    await page.getByRole('button').allTextContents();
    await (await page.waitForSelector('button')).innerText();
    await page.waitForFunction('true');
    await page.evaluate('1');
    await page.document.title;
    await page.localStorage.getItem('a');
    await page.localStorage.clear();
    await assert.rejects(page.waitForPopup({ timeout: 0 }), { name: 'TimeoutError' });
    await page.migrate(page.adapter);
    assert.deepEqual(seen, [
      'goto load',
      'title read',
      'textContent read',
      'click action',
      'allTextContents read',
      'waitForSelector wait',
      'innerText read',
      'waitForFunction effectWait',
      'evaluate action',
      'document action',
      'localStorage.getItem tabRead',
      'localStorage.clear action',
      'waitForPopup eventWait',
      'migrate action',
    ]);
  });

  test('after a call, a hook gets the very result or error that the caller gets', async (context) => {
    const page = await t.open(HTML);
    const button = await page.waitForSelector('button');
    await button.dispose();
    const outcomes: any[] = [];
    addHook(context, { before() {}, after: (_call, outcome) => outcomes.push(outcome) });
    await page.title();
    const error = await button.click().catch((reason) => reason);
    assert.equal(error.name, 'StaleNodeError');
    assert.deepEqual(outcomes[0], { status: 'fulfilled', value: 'Lamps' });
    assert.equal(outcomes[1].reason, error);
    assert.equal(outcomes.length, 2);
  });

  test('a stale handle says so before its options are looked at', async () => {
    const button = await (await t.open(HTML)).waitForSelector('button');
    await button.dispose();
    assert.equal(await button.isStale({ signal: AbortSignal.abort() }), true);
  });

  test('a hook that throws is a warning, and the call goes on', async (context) => {
    const page = await t.open(HTML);
    addHook(context, { before: () => assert.fail('broken hook'), after() {} });
    const warned = once(process, 'warning');
    assert.equal(await page.title(), 'Lamps');
    assert.match((await warned)[0].message, /broken hook/);
  });
}
