// One worker of a crawl with faults. It runs the built package, because each death would otherwise cost a compilation.
import { Crawler, JsonLinesSink, QueueError, RedisQueue, SqliteQueue } from '../../../dist/crawl.js';

const { address, lease, out, endpoint, starts, retries } = JSON.parse(process.argv[2]);
process.on('disconnect', () => process.exit(1));

async function openQueue() {
  if (!address.startsWith('redis:')) return new SqliteQueue(address);
  // A worker that starts during an outage may be refused. One that is running must wait by itself.
  for (;;) {
    try {
      return await RedisQueue.connect(address, { lease });
    } catch (error) {
      if (!(error instanceof QueueError)) throw error;
    }
  }
}

/** A page's `x-die` header names the step at which its worker is killed. */
function reach(step, { diesAt }) {
  if (diesAt === step) process.kill(process.pid, 'SIGKILL');
}

const [queue, sink] = [await openQueue(), new JsonLinesSink(out)];
const crawler = new Crawler({
  queue,
  sink,
  pool: { sources: [{ endpoint }], page: { headers: { 'x-worker': String(process.pid) } } },
  scope: 'any',
  exclude: '/excluded/',
  concurrency: 3,
  retries,
  backoff: 10,
  breaker: { cooldown: 50, giveUpAfter: Infinity },
  async handler({ page, navigation, request, emit, enqueue }) {
    const data = { title: await page.title(), requested: request.url, diesAt: navigation.headers['x-die'] };
    reach('handler', data);
    emit(data);
    await enqueue();
  },
  middleware: [({ data }) => reach('links queued', data)],
});
crawler.on('record', ({ data }) => reach('record stored', data));
crawler.on('log', (entry) => console.log(JSON.stringify(entry)));
const status = await crawler.run(starts);
await sink.close();
await queue.close();
process.send(status, () => process.exit(0));
