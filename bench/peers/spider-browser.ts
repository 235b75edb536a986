// It launches no browser, so it gets one of Dragline's. Without `serverUrl` it would call its vendor's service.
import { SpiderBrowser } from 'spider-browser';
import { launch } from '../../dist/index.js';
import type { Driver } from '../drivers/driver.ts';

export async function start(): Promise<Driver> {
  const browser = await launch({ browser: 'chrome', protocol: 'cdp' });
  return {
    async newTab() {
      const client = new SpiderBrowser({
        // It appends a path of its own, which the question mark turns into a query that Chrome ignores.
        serverUrl: `${browser.endpoint}?`,
        apiKey: 'dummy',
        browser: 'chrome',
        smartRetry: false,
        captcha: 'off',
        logLevel: 'error',
      });
      await client.init();
      const { page } = client;
      return {
        async visit(url) {
          await page.goto(url);
          return { html: await page.content(), settled: true };
        },
        evaluate: (expression) => page.evaluate(expression),
        click: (selector) => page.click(selector),
        close: () => client.close(),
      };
    },
    close: () => browser.close(),
  };
}
