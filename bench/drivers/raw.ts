// The floor: the fewest CDP commands that do each job. As the oracle it is told what texts to expect, and returns once
// all are there. Dragline only starts the browser, so that both run on the same binary with the same flags.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { launch } from '../../dist/index.js';
import type { Driver, Tab } from './driver.ts';

const VISIT_LIMIT_MS = 30_000;

const untilTexts = (texts: string[]): string => `new Promise((resolve) => {
  const check = () => {
    const html = document.documentElement?.outerHTML;
    if (!${JSON.stringify(texts)}.every((text) => html?.includes(text))) return;
    observer.disconnect();
    resolve(html);
  };
  const observer = new MutationObserver(check);
  observer.observe(document, { subtree: true, childList: true, characterData: true });
  setTimeout(resolve, ${VISIT_LIMIT_MS}, '');
  check();
})`;

const UNTIL_LOAD = `new Promise((resolve) => {
  const answer = () => resolve(document.documentElement.outerHTML);
  document.readyState === 'complete' ? answer() : addEventListener('load', answer);
})`;

export async function start(): Promise<Driver> {
  const browser = await launch({ browser: 'chrome', protocol: 'cdp' });
  const socket = new WebSocket(browser.endpoint, { perMessageDeflate: false });
  await once(socket, 'open');

  const waiting = new Map<number, (result: any) => void>();
  let lastId = 0;
  socket.on('message', (data) => {
    const { id, result } = JSON.parse(String(data));
    waiting.get(id)?.(result);
    waiting.delete(id);
  });
  const send = (method: string, params: object, sessionId?: string): Promise<any> =>
    new Promise((resolve) => {
      waiting.set(++lastId, resolve);
      socket.send(JSON.stringify({ id: lastId, method, params, sessionId }));
    });

  async function open(browserContextId?: string): Promise<Tab> {
    const { targetId } = await send('Target.createTarget', { url: 'about:blank', browserContextId });
    const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
    const evaluate = async (expression: string): Promise<any> =>
      (await send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true }, sessionId))?.result
        .value;
    return {
      evaluate,
      async visit(url, { expected } = {}) {
        const end = performance.now() + VISIT_LIMIT_MS;
        await send('Page.navigate', { url }, sessionId);
        // The wait fails when its document is replaced, and starts again in the next one.
        while (performance.now() < end) {
          const html = await evaluate(expected ? untilTexts(expected) : UNTIL_LOAD);
          if (typeof html === 'string') return { html, settled: true };
        }
        return { html: '', settled: false };
      },
      async click(selector) {
        const box = await evaluate(
          `document.querySelector(${JSON.stringify(selector)}).getBoundingClientRect().toJSON()`,
        );
        const at = { x: box.x + box.width / 2, y: box.y + box.height / 2, button: 'left', clickCount: 1 };
        const types = ['mousePressed', 'mouseReleased'];
        await Promise.all(types.map((type) => send('Input.dispatchMouseEvent', { type, ...at }, sessionId)));
      },
      attributes: (selector, name) =>
        evaluate(
          `[...document.querySelectorAll(${JSON.stringify(selector)})].map((node) => node.getAttribute(${JSON.stringify(name)}))`,
        ),
      close: () =>
        browserContextId
          ? send('Target.disposeBrowserContext', { browserContextId })
          : send('Target.closeTarget', { targetId }),
    };
  }

  return {
    newTab: () => open(),
    newContext: async () => open((await send('Target.createBrowserContext', {})).browserContextId),
    async close() {
      socket.terminate();
      await browser.close();
    },
  };
}
