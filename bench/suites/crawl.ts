// The real site, crawled whole from its first page. One round takes minutes, so there is one.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { table, withSpread } from '../figures.ts';
import { serveManual } from '../serve.ts';
import { faultsIn, ratios, type Sample, select, type Suite, timesOf } from '../suite.ts';

const CONCURRENCY = 4;
const CRAWLERS: Record<string, string> = { dragline: '../drivers/crawler.ts', crawlee: '../peers/crawlee.ts' };

export const run: Suite['run'] = async ({ cases }) => {
  using site = await serveManual();
  const names = select('case', Object.keys(CRAWLERS), cases);
  const samples: Sample[] = [];
  const lines: string[][] = [];
  for (const name of names) {
    const program = `const { crawl } = await import(${JSON.stringify(new URL(CRAWLERS[name]!, import.meta.url).href)});
      const start = performance.now();
      const urls = await crawl(process.argv[1], ${CONCURRENCY});
      console.log(JSON.stringify({ urls, elapsed: performance.now() - start }));`;
    const args = ['--import', 'tsx', '--input-type=module', '-e', program, `${site.origin}/index.html`];
    const { urls, elapsed } = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
    const isWhole =
      urls.toSorted().join() ===
      site.pages
        .map(({ url }) => url)
        .sort()
        .join();
    samples.push({
      row: 'crawl',
      driver: name,
      elapsed,
      fault: isWhole ? undefined : `${urls.length} of ${site.pages.length} pages`,
    });
    const times = timesOf(samples, 'crawl', name);
    const rate = withSpread(
      times.map((ms) => (1000 * urls.length) / ms),
      1,
    );
    lines.push([name, String(urls.length), rate, withSpread(ratios(times, timesOf(samples, 'crawl', 'dragline')))]);
  }
  return {
    report: table(['crawler', 'pages', 'pages a second', 'time × dragline'], lines),
    samples,
    faults: faultsIn(samples),
  };
};
