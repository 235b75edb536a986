import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import WebSocket from 'ws';
import { BidiAdapter, CdpAdapter, SpiderPage } from '../../packages/index.ts';
import type { Target } from '../support/target.ts';

export default (t: Target) => {
  test('send reaches the raw protocol, and a refusal is typed', async () => {
    const { adapter } = await t.open('<title>raw</title>');
    if (adapter instanceof CdpAdapter) {
      assert.equal((await adapter.send('Runtime.evaluate', { expression: 'document.title' })).result.value, 'raw');
    } else if (adapter instanceof BidiAdapter) {
      assert.equal(
        (await adapter.send('browsingContext.getTree', { root: adapter.context })).contexts[0].url,
        await t.page.url(),
      );
    } else assert.fail('an adapter of neither kind');
    await assert.rejects(adapter.send('No.such'), { name: 'ProtocolError', message: /No\.such/ });
  });

  test('messages and events that we do not know are ignored', async () => {
    const page = await t.open('<h1>here</h1>');
    for (const message of [
      'not JSON',
      '[]',
      'null',
      '{"id":-5}',
      '{"method":"New.event","params":{"new":1}}',
      '{"method":"x"}',
    ]) {
      page.routeMessage(message);
    }
    assert.equal(await page.textContent('h1'), 'here');
  });

  // Firefox's one session is this suite's, and Chrome's endpoint speaks CDP: test/browser covers BiDi's own socket.
  if (t.protocol !== 'cdp') return;

  test("a page runs over a caller's own transport, and ends with it", async () => {
    const socket = t.closeLater(new WebSocket(t.browser.endpoint));
    await once(socket, 'open');
    let isCut = false;
    const page = new SpiderPage(
      new CdpAdapter({ send: (text) => (isCut ? Promise.reject(new Error('cut')) : socket.send(text)) }),
    );
    socket.on('message', (data: Buffer) => page.routeMessage(data));
    await page.goto(t.site.html('<script>setTimeout(() => document.write("<h1>own</h1>"), 100)</script>'));
    assert.deepEqual(await page.extractFields({ title: 'h1' }), { title: 'own' });
    isCut = true;
    await assert.rejects(page.title(), { name: 'DisconnectedError', message: /cut/ });
    await page.close();
  });
};
