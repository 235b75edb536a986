// Dragline as it is shipped, with default options.
import { launch } from '../../dist/index.js';
import type { Driver } from './index.ts';

export async function start(target: { browser: 'chrome' | 'firefox'; protocol: 'cdp' | 'bidi' }): Promise<Driver> {
  const browser = await launch(target);
  const page = await browser.newPage();
  return {
    version: async () =>
      /\w*(?:Chrome|Firefox)\/\d+/.exec(await page.evaluate('navigator.userAgent'))?.[0] ?? 'unknown',
    async visit(url) {
      const { readiness } = await page.goto(url);
      return { html: await page.content(), settled: readiness.settled };
    },
    close: () => browser.close(),
  };
}
