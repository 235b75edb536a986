import { chromium, type Page } from 'playwright-core';
import { type Driver, PEER_TIMEOUT_MS, type Tab } from '../drivers/driver.ts';
import { endsInTime, executableOf } from './browser.ts';

export async function start(waitUntil: 'load' | 'networkidle'): Promise<Driver> {
  const chromiumSandbox = process.getuid?.() !== 0;
  const browser = await chromium.launch({ executablePath: executableOf('chrome'), chromiumSandbox });
  const shared = await browser.newContext();
  const tabOf = (page: Page, owner: { close(): Promise<void> } = page): Tab => ({
    async visit(url, { limit = PEER_TIMEOUT_MS } = {}) {
      const settled = await endsInTime(page.goto(url, { waitUntil, timeout: limit }));
      return { html: await page.content(), settled };
    },
    park: (url) => page.goto(url),
    evaluate: (expression) => page.evaluate(expression),
    click: (selector) => page.click(selector),
    attributes: async (selector, name) => Promise.all((await page.$$(selector)).map((node) => node.getAttribute(name))),
    outline: () => page.locator('body').ariaSnapshot(),
    close: () => owner.close(),
  });
  return {
    newTab: async () => tabOf(await shared.newPage()),
    async newContext() {
      const context = await browser.newContext();
      return tabOf(await context.newPage(), context);
    },
    close: () => browser.close(),
  };
}
