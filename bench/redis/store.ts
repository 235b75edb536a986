// A Redis of the benchmark's own, what it says of itself, and the requests that fill it.
import { Redis } from 'ioredis';
import { createRandom } from '../../packages/base/random.ts';
import { type QueuedRequest, RedisQueue } from '../../packages/crawl/index.ts';
import { startRedis } from '../../test/crawl/support.ts';

/** One figure of the report. It is a fault if it is above its `target`. */
export interface Figure {
  row: string;
  value: number;
  unit: string;
  target?: number;
}

export type Store = Awaited<ReturnType<typeof startStore>>;

export async function startStore() {
  const server = await startRedis();
  const client = new Redis(server.url);
  const queues: RedisQueue[] = [];
  // From version 7, Redis spends some 25 KB on the statistics of each kind of command. Earlier ones lack the setting.
  await client.config('SET', 'latency-tracking', 'no').catch(() => {});

  async function info(): Promise<Record<string, number>> {
    const lines = (await client.info()).split('\r\n').map((line) => line.split(':'));
    return Object.fromEntries(lines.map(([name, value]) => [name, Number(value)]));
  }

  return {
    info,
    /** Another worker's connection to the one crawl. */
    async connect(): Promise<RedisQueue> {
      const queue = await RedisQueue.connect(server.url);
      queues.push(queue);
      return queue;
    },
    /** All that Redis has allocated. */
    async bytes(): Promise<number> {
      return (await info()).used_memory;
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(queues.map((queue) => queue.close()));
      client.disconnect();
      server.close();
    },
  };
}

const URL_CHARS = { min: 60, max: 100 };
const SECTIONS = ['products', 'news/2024', 'catalogue/home', 'forum/thread', 'docs/guides'];
const LETTERS = 'abcdefghijklmnopqrstuvwxyz----';

/** The `index`th link that a crawl finds on a site. Its path is random, so that it shares little with the others. */
export function linkOf(origin: string, index: number): QueuedRequest {
  const random = createRandom(index);
  const below = (limit: number): number => Math.floor(random() * limit);
  const length = URL_CHARS.min + below(URL_CHARS.max - URL_CHARS.min + 1);
  let url = `${origin}/${SECTIONS[below(SECTIONS.length)]}/${index}-`;
  while (url.length < length) url += LETTERS[below(LETTERS.length)];
  return { key: url, url, depth: 1 + below(9), root: origin, publicOnly: !origin.includes('.localhost') || undefined };
}

const CALLS_AT_ONCE = 4;

/** Adds the requests 0 to `count` - 1, `batch` in each call. */
export async function fill(
  queue: RedisQueue,
  count: number,
  batch: number,
  requestOf: (index: number) => QueuedRequest,
) {
  let next = 0;
  let added = 0;
  const addBatches = async (): Promise<void> => {
    while (next < count) {
      const requests = Array.from({ length: Math.min(batch, count - next) }, () => requestOf(next++));
      const newOnes = await queue.add(requests);
      added += newOnes;
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, addBatches));
  if (added !== count) throw new Error(`The queue took ${added} of ${count} new URLs.`);
}

export const counted = (count: number): string => count.toLocaleString('en');
