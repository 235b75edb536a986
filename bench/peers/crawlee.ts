// Crawls a site with Crawlee's PuppeteerCrawler, at a fixed concurrency and with nothing kept on disk.
import { Configuration, log, LogLevel, PuppeteerCrawler } from '@crawlee/puppeteer';
import puppeteer from 'puppeteer-core';
import { executableOf, SANDBOX_FLAGS } from './browser.ts';

export async function crawl(start: string, concurrency: number): Promise<string[]> {
  log.setLevel(LogLevel.OFF);
  const urls: string[] = [];
  const executablePath = executableOf('chrome');
  const launchOptions = {
    executablePath,
    args: SANDBOX_FLAGS,
    headless: executablePath.includes('shell') ? ('shell' as const) : true,
  };
  const crawler = new PuppeteerCrawler(
    {
      minConcurrency: concurrency,
      maxConcurrency: concurrency,
      maxRequestRetries: 0,
      launchContext: { launcher: puppeteer, launchOptions },
      browserPoolOptions: { useFingerprints: false },
      async requestHandler({ page, request, enqueueLinks }) {
        if (await page.title()) urls.push(request.url.split('#')[0]!);
        await enqueueLinks({ strategy: 'same-origin' });
      },
    },
    new Configuration({ persistStorage: false }),
  );
  await crawler.run([start]);
  return urls;
}
