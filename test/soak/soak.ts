// Runs tasks on a pool of three sources while its browsers are killed, stopped, crashed and cut off.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { BrowserPool, type CdpAdapter, launch, type SpiderPage } from '../../packages/index.ts';
import { settledHeap } from '../support/heap.ts';
import { createRandom } from '../../packages/base/random.ts';
import { eventually, groupOf, listen, survivors } from '../browser/support.ts';
import { PROSE, startSite } from '../support/site.ts';

const FAULTS = [
  'kill chrome',
  'crash a renderer',
  'cut the relay',
  'stop chrome',
  'kill firefox',
  'stop firefox',
] as const;
export type Fault = (typeof FAULTS)[number];

export interface SoakOptions {
  tasks: number;
  seed: number;
  /** The mean number of tasks between faults. */
  faultEvery: number;
  faults?: readonly Fault[];
  /** The task after which the heap is first measured. */
  heapMark?: number;
  onProgress?(done: number): void;
}

/** A TCP relay whose connections can be cut. */
async function startRelay(endpoint: string) {
  const target = new URL(endpoint);
  const clients = new Set<net.Socket>();
  const server = await listen(
    net.createServer((client) => {
      const upstream = net.connect(Number(target.port), target.hostname).on('error', () => client.destroy());
      clients.add(client.on('close', () => (clients.delete(client), upstream.destroy())));
      client.pipe(upstream).pipe(client);
    }),
  );
  const cut = () => clients.size > 0 && (clients.forEach((client) => client.destroy()), true);
  return { ...server, endpoint: `ws://127.0.0.1:${server.port}${target.pathname}`, cut };
}

export async function soak({ tasks, seed, faultEvery, faults = FAULTS, heapMark = 200, onProgress }: SoakOptions) {
  const [scratch, oldTemp] = [mkdtempSync(path.join(tmpdir(), 'dl-')), process.env.TMPDIR];
  process.env.TMPDIR = scratch;
  const random = createRandom(seed);
  const site = await startSite();
  site.route((req, res) => res.end(String(Number(req.url!.split('=')[1]) ** 2)), '/square');
  const url = site.html(
    `${PROSE}<h1></h1><script>fetch('/square' + location.search).then((r) => r.text()).then((t) => document.querySelector('h1').append(t))</script>`,
  );
  const remote = await launch();
  const relay = await startRelay(remote.endpoint);
  const pool = new BrowserPool({
    sources: [
      { id: 'chrome', launch: { browser: 'chrome' }, maxPages: 2 },
      { id: 'firefox', launch: { browser: 'firefox', timeout: 90_000 }, maxPages: 1 },
      { id: 'remote', endpoint: relay.endpoint, maxPages: 2 },
    ],
  });
  const groups = [groupOf(remote.pid!)];
  pool.on('launch', ({ pid }) => pid && groups.push(groupOf(pid)));

  const harmed = new Set<number>();
  const signal = (source: string, name: NodeJS.Signals) => {
    const { pid } = pool.stats().browsers.find((each) => each.source === source && each.state === 'ready') ?? {};
    return !!pid && !harmed.has(pid) && !!harmed.add(pid) && process.kill(pid, name);
  };
  /** Whether there was something to do it to. */
  const inflict = (fault: Fault, page: SpiderPage): boolean => {
    if (fault === 'cut the relay') return relay.cut();
    if (fault !== 'crash a renderer') return signal(fault.slice(5), fault.startsWith('kill') ? 'SIGKILL' : 'SIGSTOP');
    return page.adapter.protocol === 'cdp' && !!(page.adapter as CdpAdapter).send('Page.crash').catch(() => {});
  };

  const inflicted: Record<string, number> = {};
  const engines: Record<string, number> = {};
  let [faultCount, nextFaultAt] = [0, faultEvery / 2];
  const task = async (page: SpiderPage, n: number, { attempt }) => {
    await page.goto(`${url}?n=${n}`);
    const fault = faults[faultCount % faults.length];
    if (attempt === 1 && n >= nextFaultAt && inflict(fault, page)) {
      inflicted[fault] = (inflicted[fault] ?? 0) + 1;
      faultCount++;
      nextFaultAt = n + faultEvery * (0.5 + random());
    }
    const { square } = await page.extractFields({ square: 'h1' });
    engines[page.adapter.engine] = (engines[page.adapter.engine] ?? 0) + 1;
    return square;
  };

  const answers = new Uint8Array(tasks);
  const wrong: string[] = [];
  const heap: { whole: number; data: number }[] = [];
  try {
    const [mark, inputs] = [Math.min(heapMark, tasks), [...answers.keys()]];
    // The heap is measured with no task in flight, so that the two figures are of the same state.
    for (const batch of [inputs.slice(0, mark), inputs.slice(mark)]) {
      for await (const { input, value, error } of pool.map(batch, task)) {
        answers[input]++;
        if (value !== String(input ** 2)) wrong.push(`task ${input}: ${error ?? value}`);
        onProgress?.(input);
      }
      await eventually('the pool to be whole', () => pool.stats().sources.every(({ state }) => state === 'ready'));
      heap.push(await settledHeap());
    }
  } finally {
    await pool.close();
    await remote.close();
    relay.close();
    site.close();
    if (oldTemp === undefined) delete process.env.TMPDIR;
    else process.env.TMPDIR = oldTemp;
  }
  for (const [n, count] of answers.entries()) if (count !== 1) wrong.push(`task ${n} had ${count} results`);
  const processes = (
    await Promise.all(groups.map(async (group) => ((await group) ? survivors(await group) : [])))
  ).flat();
  const files = readdirSync(scratch).filter((name) => !name.startsWith('tsx-'));
  rmSync(scratch, { recursive: true, force: true });
  return { wrong, left: [...processes, ...files], inflicted, engines, heap, totals: pool.stats().totals };
}
