// The work that Redis does for a page of a real crawl, and for a worker that has nothing to do.
import { setTimeout as sleep } from 'node:timers/promises';
import { Crawler } from '../../packages/crawl/index.ts';
import { serveHosts } from './hosts.ts';
import { type Figure, fill, linkOf, startStore, type Store } from './store.ts';

const PAGES = 400;
const NEW_LINKS = 4;
const SEEN_LINKS = 46;
const IDLE_WORKERS = 10;
const IDLE_MS = 4000;
/** A worker asks more often in the first seconds after a job. */
const SETTLING_MS = 6000;
const HELD_HOSTS = 100;

/** What Redis did during `work`, for each of `units`. Its own timers cost `restingCpu` milliseconds in each one. */
async function loadOf(store: Store, work: () => Promise<unknown>, units: number, restingCpu = 0) {
  const [before, startedAt] = [await store.info(), performance.now()];
  await work();
  const [after, elapsed] = [await store.info(), performance.now() - startedAt];
  const growth = (...names: string[]): number => names.reduce((sum, name) => sum + after[name] - before[name], 0);
  return {
    'ms of CPU': (1000 * growth('used_cpu_user', 'used_cpu_sys') - restingCpu * elapsed) / units,
    commands: growth('total_commands_processed') / units,
    'socket reads': growth('total_reads_processed') / units,
    'bytes in and out': growth('total_net_input_bytes', 'total_net_output_bytes') / units,
  };
}

export async function measureLoad(scale: number): Promise<Figure[]> {
  const pages = Math.ceil(PAGES * scale);
  const pathOf = (page: number): string => new URL(linkOf('http://www.shop.localhost', page).url).pathname;
  using hosts = await serveHosts('', (path) => {
    const page = Number(/\/(\d+)-/.exec(path)?.[1]);
    const seen = Array.from({ length: SEEN_LINKS }, (_, index) => index);
    const unseen = Array.from({ length: NEW_LINKS }, (_, index) => SEEN_LINKS + NEW_LINKS * page + index);
    return [...seen, ...unseen].map(pathOf);
  });
  await using store = await startStore();
  const figures: Figure[] = [];
  const restingCpu = (await loadOf(store, () => sleep(IDLE_MS), IDLE_MS))['ms of CPU'];
  async function measure(row: string, units: number, work: () => Promise<unknown>): Promise<void> {
    const load = await loadOf(store, work, units, restingCpu);
    figures.push(...Object.entries(load).map(([unit, value]) => ({ row, value, unit })));
  }

  const queue = await store.connect();
  const crawler = new Crawler({ queue, maxPages: pages, handler: ({ enqueue }) => enqueue() });
  const start = hosts.originOf('www.shop') + pathOf(0);
  await measure(`A page with ${SEEN_LINKS + NEW_LINKS} links, ${NEW_LINKS} of them new`, pages, () =>
    crawler.run(start),
  );
  const { done } = await queue.counts();
  if (done !== pages) throw new Error(`The crawl read ${done} of ${pages} pages.`);
  await queue.clear();
  await queue.close();

  const queues = await Promise.all(Array.from({ length: IDLE_WORKERS }, store.connect));
  const workers = queues.map((own) => new Crawler({ queue: own, keepAlive: true, handler() {} }));
  const running = Promise.all(workers.map((worker) => worker.run()));
  async function measureIdle(when: string): Promise<void> {
    await Promise.race([sleep(SETTLING_MS), running]);
    await measure(`A second of an idle worker, ${when}`, (IDLE_WORKERS * IDLE_MS) / 1000, () => sleep(IDLE_MS));
  }
  try {
    await measureIdle('with an empty queue');
    const origins = Array.from({ length: HELD_HOSTS }, (_, index) => hosts.originOf(`held${index}`));
    for (const origin of origins) await queues[0].hold(new URL(origin).host, 3_600_000);
    await fill(queues[0], 10 * HELD_HOSTS, 1000, (index) => linkOf(origins[index % HELD_HOSTS], index));
    await measureIdle('while every host must wait');
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
  return figures;
}
