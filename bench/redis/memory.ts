// The bytes of Redis's memory that a URL and a host take. Each figure is from a new server.
import type { RedisQueue } from '../../packages/crawl/index.ts';
import { counted, type Figure, fill, linkOf, startStore } from './store.ts';

export const MAX_QUEUED_URL_BYTES = 300;
export const HOSTS = 10_000;

// Just past a power of two, where a hash table is at its emptiest.
const QUEUED_URLS = 270_000;
const DONE_URLS = 17_000;
const CLAIMS_AT_ONCE = 8;

const linkOn = (hosts: number) => (index: number) => linkOf(`https://www.shop-${index % hosts}.example`, index);

async function bytesAfter(work: (queue: RedisQueue) => Promise<void>): Promise<number> {
  await using store = await startStore();
  // The buffers of an open connection would show beside a small growth.
  const bytesOnceClosed = async (step: typeof work): Promise<number> => {
    const queue = await store.connect();
    await step(queue).finally(() => queue.close());
    return store.bytes();
  };
  // Redis keeps the scripts that it has run.
  const before = await bytesOnceClosed((queue) =>
    queue.add([linkOf('https://first.example', 0)]).then(() => drain(queue)),
  );
  return (await bytesOnceClosed(work)) - before;
}

async function drain(queue: RedisQueue): Promise<void> {
  const finishJobs = async (): Promise<void> => {
    for (let job; (job = await queue.claim(Infinity));) {
      await queue.takeTurn(job.host, { gap: 0, concurrency: CLAIMS_AT_ONCE });
      await queue.settle(job, { state: 'done' });
    }
  };
  while ((await queue.counts()).queued > 0) await Promise.all(Array.from({ length: CLAIMS_AT_ONCE }, finishJobs));
}

export async function measureMemory(scale: number): Promise<Figure[]> {
  const [queued, done, manyHosts] = [QUEUED_URLS, DONE_URLS, HOSTS].map((count) => Math.ceil(count * scale));
  const figures: Figure[] = [];
  for (const [hosts, batch] of [
    [1, 5],
    [manyHosts, 1000],
    [manyHosts, 5],
  ]) {
    const bytes = await bytesAfter((queue) => fill(queue, queued, batch, linkOn(hosts)));
    const where = hosts === 1 ? 'one host' : `${counted(hosts)} hosts`;
    const row = `A queued URL: ${counted(queued)} of ${where}, ${counted(batch)} at a time`;
    figures.push({ row, value: bytes / queued, unit: 'bytes', target: MAX_QUEUED_URL_BYTES });
  }
  const bytesWhenDone = (hosts: number) =>
    bytesAfter((queue) => fill(queue, done, 1000, linkOn(hosts)).then(() => drain(queue)));
  const [onOne, onMany] = [await bytesWhenDone(1), await bytesWhenDone(manyHosts)];
  figures.push({ row: `A done URL, of ${counted(done)}`, value: onOne / done, unit: 'bytes' });
  figures.push({ row: 'A host, without its robots.txt', value: (onMany - onOne) / manyHosts, unit: 'bytes' });
  return figures;
}
