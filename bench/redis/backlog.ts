// One host with a large backlog: its memory, how long it holds up another host, and how long it takes to clear.
import { once } from 'node:events';
import { Crawler, type CrawlOptions } from '../../packages/crawl/index.ts';
import { serveHosts } from './hosts.ts';
import { MAX_QUEUED_URL_BYTES } from './memory.ts';
import { counted, type Figure, fill, linkOf, startStore } from './store.ts';

const URLS = 1_000_000;
const MAX_FIRST_PAGE_MS = 2000;
const GIVE_UP_MS = 30_000;
const WARM_UP_PAGES = 4;
const PACES: Record<string, CrawlOptions> = {
  'at 2 requests a second': { rate: 2, hostConcurrency: 2 },
  'with no limit on the rate': {},
};

export async function measureBacklog(scale: number, rounds: number): Promise<Figure[]> {
  const count = Math.ceil(URLS * scale);
  await using store = await startStore();
  using hosts = await serveHosts();
  const large = hosts.originOf('www.large-shop');
  const queue = await store.connect();
  const emptyBytes = await store.bytes();
  await fill(queue, count, 1000, (index) => linkOf(large, index));
  const row = `A queued URL: ${counted(count)} of one host, 1,000 at a time`;
  const value = ((await store.bytes()) - emptyBytes) / count;
  const figures: Figure[] = [{ row, value, unit: 'bytes', target: MAX_QUEUED_URL_BYTES }];

  const nextRequest = (origin: string) => once(hosts.requests, origin, { signal: AbortSignal.timeout(GIVE_UP_MS) });
  let newHosts = 0;
  /** The time from queueing a new host's URL, and then calling `start`, to the request for its page. */
  async function timeNewHost(start?: () => Promise<void>): Promise<number> {
    const origin = hosts.originOf(`small${newHosts++}`);
    const startedAt = performance.now();
    const elapsed = nextRequest(origin).then(
      () => performance.now() - startedAt,
      () => Infinity,
    );
    await queue.add([linkOf(origin, 0)]);
    await start?.();
    return elapsed;
  }

  for (const [pace, options] of Object.entries(PACES)) {
    const times = { 'a crawl that starts afterwards': [] as number[], 'a running crawl': [] as number[] };
    for (let round = 0; round < rounds; round++) {
      let crawler!: Crawler;
      let running!: Promise<unknown>;
      const start = async (): Promise<void> => {
        crawler = new Crawler({ ...options, queue: await store.connect(), handler() {} });
        running = crawler.run();
      };
      times['a crawl that starts afterwards'].push(await timeNewHost(start));
      for (let page = 0; page < WARM_UP_PAGES; page++) await nextRequest(large);
      times['a running crawl'].push(await timeNewHost());
      await Promise.all([crawler.stop(), running]);
    }
    for (const [when, values] of Object.entries(times)) {
      const row = `A second host's first page in ${when}, ${pace}`;
      figures.push({ row, value: Math.max(...values), unit: 'ms', target: MAX_FIRST_PAGE_MS });
    }
  }

  const startedAt = performance.now();
  await queue.clear();
  figures.push({ row: `\`clear()\` of ${counted(count)} URLs`, value: performance.now() - startedAt, unit: 'ms' });
  const { queued, done } = await queue.counts();
  if (queued + done > 0 || (await queue.add([linkOf(large, count - 1)])) !== 1) throw new Error('clear() left URLs.');
  return figures;
}
