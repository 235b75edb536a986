import { launch, type Page, type ProtocolType, type PuppeteerLifeCycleEvent } from 'puppeteer-core';
import { type Driver, PEER_TIMEOUT_MS, type Tab } from '../drivers/driver.ts';
import { endsInTime, executableOf, FIREFOX_OFFLINE, SANDBOX_FLAGS } from './browser.ts';

export async function start(
  engine: 'chrome' | 'firefox',
  protocol: ProtocolType,
  waitUntil: PuppeteerLifeCycleEvent,
): Promise<Driver> {
  const executablePath = executableOf(engine);
  const browser = await launch({
    browser: engine,
    protocol,
    executablePath,
    defaultViewport: { width: 1280, height: 720 },
    ...(engine === 'firefox'
      ? { extraPrefsFirefox: FIREFOX_OFFLINE }
      : { args: SANDBOX_FLAGS, headless: executablePath.includes('shell') ? 'shell' : true }),
  });
  const tabOf = (page: Page, owner: { close(): Promise<void> } = page): Tab => ({
    async visit(url, { limit = PEER_TIMEOUT_MS } = {}) {
      const settled = await endsInTime(page.goto(url, { waitUntil, timeout: limit }));
      return { html: await page.content(), settled };
    },
    park: (url) => page.goto(url),
    evaluate: (expression) => page.evaluate(expression),
    click: (selector) => page.click(selector),
    async attributes(selector, name) {
      const nodes = await page.$$(selector, { isolate: false });
      return Promise.all(nodes.map((node) => node.evaluate((element, key) => element.getAttribute(key), name)));
    },
    close: () => owner.close(),
  });
  return {
    newTab: async () => tabOf(await browser.newPage()),
    async newContext() {
      const context = await browser.createBrowserContext();
      return tabOf(await context.newPage(), context);
    },
    close: () => browser.close(),
  };
}
