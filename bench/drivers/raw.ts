// A raw CDP client that is told the marker and returns as soon as it appears: the floor for any driver that lets a
// page run at its own pace. Dragline only starts the browser, so that both run on the same binary with the same flags.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { launch } from '../../dist/index.js';
import type { Driver } from './index.ts';

const VISIT_LIMIT = 30_000;

const untilMarker = (marker: string): string => `new Promise((resolve) => {
  const check = () => {
    const html = document.documentElement?.outerHTML;
    if (!html?.includes(${JSON.stringify(marker)})) return;
    observer.disconnect();
    resolve(html);
  };
  const observer = new MutationObserver(check);
  observer.observe(document, { subtree: true, childList: true, characterData: true });
  setTimeout(resolve, ${VISIT_LIMIT}, '');
  check();
})`;

export async function start(): Promise<Driver> {
  const browser = await launch({ browser: 'chrome', protocol: 'cdp' });
  const socket = new WebSocket(browser.endpoint, { perMessageDeflate: false });
  await once(socket, 'open');

  const waiting = new Map<number, (reply: any) => void>();
  let lastId = 0;
  socket.on('message', (data) => {
    const reply = JSON.parse(String(data));
    waiting.get(reply.id)?.(reply);
    waiting.delete(reply.id);
  });
  const send = (method: string, params: object, sessionId?: string): Promise<any> =>
    new Promise((resolve) => {
      waiting.set(++lastId, resolve);
      socket.send(JSON.stringify({ id: lastId, method, params, sessionId }));
    });

  const { targetId } = (await send('Target.createTarget', { url: 'about:blank' })).result;
  const { sessionId } = (await send('Target.attachToTarget', { targetId, flatten: true })).result;
  return {
    version: async () => (await send('Browser.getVersion', {})).result.product,
    async visit(url, marker) {
      const end = performance.now() + VISIT_LIMIT;
      const wait = { expression: untilMarker(marker), awaitPromise: true, returnByValue: true };
      await send('Page.navigate', { url }, sessionId);
      // The wait fails when its document is replaced, and starts again in the next one.
      while (performance.now() < end) {
        const html = (await send('Runtime.evaluate', wait, sessionId)).result?.result.value;
        if (typeof html === 'string') return { html, settled: true };
      }
      return { html: '', settled: false };
    },
    async close() {
      socket.terminate();
      await browser.close();
    },
  };
}
