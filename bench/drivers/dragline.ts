// Dragline as it is shipped, with default options.
import { launch, type SpiderPage } from '../../dist/index.js';
import type { Driver, Tab } from './driver.ts';

function tabOf(page: SpiderPage, owner: { close(): Promise<void> } = page): Tab {
  return {
    async visit(url) {
      const { readiness } = await page.goto(url);
      return { html: await page.content(), settled: readiness.settled, doubts: readiness.doubts ?? [] };
    },
    evaluate: (expression) => page.evaluate(expression),
    click: (selector) => page.click(selector),
    attributes: async (selector, name) => Promise.all((await page.$$(selector)).map((node) => node.attr(name))),
    rows: async (selector, fields) => (await page.extractFields({ rows: { selector, all: true, fields } })).rows,
    outline: async () => (await page.snapshot()).toText(),
    close: () => owner.close(),
  };
}

export async function start(target: { browser: 'chrome' | 'firefox'; protocol: 'cdp' | 'bidi' }): Promise<Driver> {
  const browser = await launch(target);
  return {
    newTab: async () => tabOf(await browser.newPage()),
    async newContext() {
      const context = await browser.newContext();
      return tabOf(await context.newPage(), context);
    },
    close: () => browser.close(),
  };
}
