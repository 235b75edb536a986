// How often several workers fetch each host's robots.txt. It forbids every URL, so no page is loaded.
import { setTimeout as sleep } from 'node:timers/promises';
import { Crawler } from '../../packages/crawl/index.ts';
import { serveHosts } from './hosts.ts';
import { HOSTS } from './memory.ts';
import { counted, type Figure, fill, linkOf, startStore } from './store.ts';

const WORKERS = 3;
/** URLs of each host. Those of the second wave come when every host has been visited, and a small cache has moved on. */
const WAVES = [2, 1];
const POLL_MS = 200;
const ROBOTS = 'User-agent: *\nDisallow: /\n';

export async function measureRobots(scale: number): Promise<Figure[]> {
  const count = Math.ceil(HOSTS * scale);
  await using store = await startStore();
  using hosts = await serveHosts(ROBOTS);
  const queue = await store.connect();
  const emptyBytes = await store.bytes();
  const queues = await Promise.all(Array.from({ length: WORKERS }, store.connect));
  const crawlers = queues.map((own) => new Crawler({ queue: own, keepAlive: true, concurrency: 8, handler() {} }));
  const running = Promise.all(crawlers.map((crawler) => crawler.run()));
  let urls = 0;
  try {
    for (const perHost of WAVES) {
      await fill(queue, perHost * count, 1000, (index) => linkOf(hosts.originOf(`shop${index % count}`), urls + index));
      urls += perHost * count;
      for (let left = 1; left > 0; await Promise.race([sleep(POLL_MS), running])) {
        const { queued, active } = await queue.counts();
        left = queued + active;
      }
    }
  } finally {
    await Promise.all(crawlers.map((crawler) => crawler.stop()));
    await Promise.all(queues.map((own) => own.close()));
  }
  const { skips } = await queue.counts();
  if (skips.robots !== urls || hosts.robotsFetches.size !== count)
    throw new Error(`robots.txt forbade ${skips.robots} of ${urls} URLs, on ${hosts.robotsFetches.size} hosts.`);
  const fetches = [...hosts.robotsFetches.values()];
  const setting = `${counted(count)} hosts and ${WORKERS} workers`;
  const bytes = ((await store.bytes()) - emptyBytes) / count;
  return [
    { row: `robots.txt with ${setting}, on average`, value: fetches.reduce((a, b) => a + b) / count, unit: 'fetches' },
    { row: `robots.txt with ${setting}, at most`, value: Math.max(...fetches), unit: 'fetches', target: 1 },
    { row: `A host, with a robots.txt of two lines and ${urls / count} ended URLs`, value: bytes, unit: 'bytes' },
  ];
}
