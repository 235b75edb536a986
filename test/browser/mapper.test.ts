import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { connect, launch } from '../../packages/index.ts';

test('over BiDi, an event that trails the closing of its tab is harmless', async (t) => {
  await using chrome = await launch();
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' });
  await once(server, 'listening');
  t.after(() => server.close());
  // Chrome does this only now and then, so a relay repeats a tab's first context just after the tab has gone.
  let repeated = 0;
  server.on('connection', (client) => {
    const upstream = new WebSocket(chrome.endpoint);
    const opened = once(upstream, 'open');
    const contexts = new Map<string, string>();
    client.on('message', (data) => opened.then(() => upstream.send(String(data)))).on('close', () => upstream.close());
    upstream.on('message', (data) => {
      const { method, params, sessionId } = JSON.parse(String(data));
      if (method === 'Runtime.executionContextCreated' && params.context.auxData.isDefault)
        contexts.set(sessionId, String(data));
      const late = method === 'Target.detachedFromTarget' && contexts.get(params.sessionId);
      const gone = {
        method: 'Page.frameSubtreeWillBeDetached',
        sessionId: params?.sessionId,
        params: { frameId: params?.targetId },
      };
      if (late) client.send(JSON.stringify(gone));
      if (late) client.send(late, () => repeated++);
      client.send(String(data));
    });
  });
  await using browser = await connect(`ws://127.0.0.1:${(server.address() as any).port}/devtools/browser/relay`, {
    protocol: 'bidi',
  });
  await (await browser.newPage()).close();
  assert.equal(await (await browser.newPage()).evaluate('6 * 7'), 42);
  assert.ok(repeated > 0);
});
