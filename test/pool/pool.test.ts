import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { BrowserPool, launch, type PoolOptions, RequestPacer, type SpiderPage } from '../../packages/index.ts';
import { eventually } from '../browser/support.ts';
import { settledHeap } from '../support/heap.ts';
import { PROSE, refusedUrl, type Site, startSite } from '../support/site.ts';

const HTML = { 'content-type': 'text/html' };
let site: Site, hello: string, login: string, whoami: string;

before(async () => {
  site = await startSite();
  hello = site.html('<title>hello</title><h1>hello</h1>');
  whoami = site.route((req, res) => res.writeHead(200, HTML).end(`<h1>${req.headers.cookie ?? 'nobody'}</h1>`));
  login = site.reply(302, { 'set-cookie': 'sid=heron; HttpOnly; Path=/', location: whoami });
});
after(() => site.close());

function poolFor(t, options: PoolOptions = {}) {
  const pool = new BrowserPool(options);
  const events: string[] = [];
  for (const name of ['launch', 'retire', 'rotate', 'retry'] as const)
    pool.on(name, ({ reason }) => events.push(`${name} ${reason}`));
  t.after(() => pool.close({ timeout: 0 }));
  return { pool, events };
}
const local = (maxPages: number, id?: string) => ({ launch: {}, maxPages, id });
const heading = async (page: SpiderPage, url: string) => (
  await page.goto(url),
  (await page.extractFields({ h1: 'h1' })).h1
);

test('a logged-in page moves from Chrome to Firefox and back, also from a dead browser', async () => {
  await using chrome = await launch();
  await using firefox = await launch({ browser: 'firefox', timeout: 90_000 });
  const page = await chrome.newPage();
  await page.goto(login);
  await page.evaluate(() => void (localStorage.cart = sessionStorage.step = '3'));
  const state = () =>
    page.evaluate(() => [
      document.querySelector('h1')!.textContent,
      localStorage.cart,
      sessionStorage.step,
      /Firefox/.test(navigator.userAgent),
    ]);
  await page.migrate(await firefox.newAdapter());
  assert.deepEqual(await state(), ['sid=heron', '3', '3', true]);
  process.kill(firefox.pid!, 'SIGKILL');
  await page.migrate(await (await chrome.newContext()).newAdapter());
  assert.deepEqual(await state(), ['sid=heron', '3', '3', false]);
});

test('nothing of one task reaches the next, and with shared isolation only the jar does', async (t) => {
  for (const isolation of ['task', 'shared'] as const) {
    const { pool } = poolFor(t, { isolation, sources: [local(1)] });
    let heard = 0;
    const first = await pool.run(async (page) => {
      await page.goto(login);
      await page.evaluate('localStorage.left = "behind"');
      await page.route('*', (route) => route.abort());
      return page.on('request', () => heard++);
    });
    const seen = await pool.run(async (page) => [
      await page.url(),
      await heading(page, whoami),
      await page.evaluate('localStorage.left'),
    ]);
    assert.deepEqual(
      [seen, heard],
      [['about:blank', ...(isolation === 'task' ? ['nobody', undefined] : ['sid=heron', 'behind'])], 0],
    );
    await assert.rejects(first.title(), { name: 'DisconnectedError' });
  }
});

test('callers are served in order by the least loaded source, within limits, and sources come and go', async (t) => {
  const { pool } = poolFor(t, { sources: [local(1, 'a')], maxQueue: 2 });
  const held = await pool.acquire();
  const order: number[] = [];
  const waiting = [1, 2].map((n) => pool.run(() => order.push(n)));
  await assert.rejects(pool.acquire(), { name: 'LimitError' });
  pool.addSource(local(1, 'b'));
  await Promise.all(waiting);
  assert.deepEqual(order, [1, 2]);
  const other = await pool.acquire();
  assert.deepEqual(
    pool.stats().browsers.map(({ source, pages }) => source + pages),
    ['a1', 'b1'],
  );
  await assert.rejects(pool.acquire({ timeout: 50 }), { name: 'TimeoutError' });
  const removed = pool.removeSource('a');
  assert.equal(await heading(held.page, hello), 'hello');
  await Promise.all([held.release(), held.release(), other.release(), removed]);
  assert.deepEqual(
    pool.stats().browsers.map(({ source, pages }) => source + pages),
    ['b0'],
  );
});

test('map reports each failure beside its input, reads lazily, and close drains', async (t) => {
  const { pool, events } = poolFor(t, { isolation: 'shared', sources: [local(2)] });
  let read = 0;
  async function* endless() {
    for (;;) yield read++;
  }
  const results: unknown[] = [];
  const task = (page: SpiderPage, n: number) =>
    n === 1 ? page.querySelector('a[') : n === 2 ? (null as any).bug : heading(page, hello);
  for await (const { input, value, error } of pool.map(endless(), task)) {
    results[input] = value ?? error!.name;
    if (results.filter(Boolean).length === 6) break;
  }
  assert.deepEqual(results.slice(0, 3), ['hello', 'InvalidSelectorError', 'TypeError']);
  assert.ok(read <= 9, `${read} inputs were read`);
  await assert.rejects(
    pool.run(() => new Promise(() => {}), { timeout: 100 }),
    { name: 'TimeoutError' },
  );
  assert.deepEqual(events, ['launch demand']);
  const last = [1, 2, 3].map(() => pool.run((page) => heading(page, hello)));
  await pool.close();
  assert.deepEqual([await Promise.all(last), pool.stats().browsers], [['hello', 'hello', 'hello'], []]);
  await assert.rejects(
    pool.run(() => 1),
    { name: 'DisconnectedError' },
  );
});

test('a task outlives a killed browser and a frozen one', async (t) => {
  const { pool, events } = poolFor(t, { health: { interval: 300, timeout: 2000 } });
  const title = await pool.run((page, { attempt }) => {
    const { pid } = pool.stats().browsers.find(({ state }) => state === 'ready')!;
    if (attempt < 3) process.kill(pid!, attempt === 1 ? 'SIGKILL' : 'SIGSTOP');
    return heading(page, hello);
  });
  assert.equal(title, 'hello');
  assert.deepEqual(events.filter((event) => !event.startsWith('launch')).sort(), [
    'retire lost',
    'retire lost',
    'retry disconnected',
    'retry disconnected',
    'rotate disconnected',
    'rotate disconnected',
  ]);
  await eventually('the dead browsers to go', () => pool.stats().browsers.length === 1);
});

test('a leased page moves by itself with its cookies: reads resume, a script does not', async (t) => {
  const { pool, events } = poolFor(t, { sources: [local(1)] });
  await using lease = await pool.acquire();
  const { page } = lease;
  await page.goto(login);
  await page.evaluate('document.body.innerHTML = ""');
  const read = page.waitForSelector('h1');
  const script = assert.rejects(
    page.evaluate(() => new Promise(() => {})),
    { name: 'DisconnectedError' },
  );
  process.kill(pool.stats().browsers[0].pid!, 'SIGKILL');
  await script;
  assert.equal(await (await read).textContent(), 'sid=heron');
  await pool.rotate(page);
  assert.equal(await page.textContent('h1'), 'sid=heron');
  await pool.rotate(page, { keepState: false });
  assert.equal(await page.textContent('h1'), 'nobody');
  assert.deepEqual(
    events.filter((event) => event.startsWith('rotate')),
    ['rotate disconnected', 'rotate requested', 'rotate requested'],
  );
});

test('a block rotates a bounded number of times and spares other tabs; a rate limit waits', async (t) => {
  const { pool, events } = poolFor(t, { isolation: 'shared', sources: [local(2, 'a'), local(2, 'b')] });
  const bystander = await pool.acquire();
  await bystander.page.goto(login);
  const [cookies, moves, times]: any[][] = [[], [], []];
  pool.on('rotate', ({ from, to }) => moves.push(from !== to));
  const wall = site.route(
    (req, res) => (
      cookies.push(req.headers.cookie),
      res.writeHead(403, { ...HTML, 'set-cookie': 'mark=1' }).end('<title>Access Denied</title>Access Denied')
    ),
  );
  await assert.rejects(
    pool.run((page) => heading(page, wall)),
    { name: 'BlockedError' },
  );
  assert.deepEqual(
    [cookies.slice(1), moves, await bystander.page.textContent('h1')],
    [[undefined, undefined], [true, true], 'sid=heron'],
  );
  const limited = site.route((_req, res) =>
    times.push(Date.now()) === 1
      ? res.writeHead(429, { ...HTML, 'retry-after': '1' }).end('Slow down')
      : res.writeHead(200, HTML).end('<h1>in</h1>'),
  );
  assert.equal(await pool.run((page) => heading(page, limited)), 'in');
  assert.ok(times[1] - times[0] >= 1000 && !events.some((event) => event.startsWith('retire')));
  const retry = ({ attempt }) => ({ action: attempt < 2 ? 'retry' : 'fail' }) as const;
  assert.equal(await pool.run((_page, { attempt }) => (attempt < 2 ? Promise.reject('again') : attempt), { retry }), 2);
});

test('a paced host keeps its gaps and does not hold up another', async (t) => {
  const pacing = (host: string) =>
    host.startsWith('localhost') ? RequestPacer.withTiming(60_000, 0, 0, 60_000) : null;
  const { pool } = poolFor(t, { pacing, isolation: 'shared', sources: [local(1)] });
  const slow = site.crossSite(hello);
  const done: string[] = [];
  for await (const { input } of pool.map([slow, slow, slow, hello, hello], heading)) if (done.push(input) === 3) break;
  assert.deepEqual(done, [slow, hello, hello]);
  await assert.rejects(
    pool.run((page) => page.goto(slow, { timeout: 100 }), { retry: false }),
    { name: 'TimeoutError' },
  );
});

test('browsers retire by pages, age and memory, by draining', async (t) => {
  for (const [reason, retire] of Object.entries({
    pages: { afterPages: 1 },
    age: { afterTime: 1000 },
    memory: { aboveMemory: 1 },
  })) {
    const { pool, events } = poolFor(t, { retire });
    const lease = await pool.acquire();
    const { pid } = pool.stats().browsers[0];
    await eventually('the retirement', () => events.includes(`retire ${reason}`));
    assert.equal(await heading(lease.page, hello), 'hello');
    await lease.release();
    await eventually('the old browser to go', () => pool.stats().browsers.every((browser) => browser.pid !== pid));
    await pool.close();
  }
});

/** Stands before a browser, and holds back the commands that the test names. */
async function filteredEndpoint(t, holds: (method: string) => Promise<unknown> | undefined) {
  const browser = await launch();
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('connection', (client) => {
    const upstream = new WebSocket(browser.endpoint)
      .on('message', (data) => client.send(String(data)))
      .on('error', () => {});
    const opened = once(upstream, 'open');
    client.on(
      'message',
      async (data) => (await opened, await holds(JSON.parse(String(data)).method), upstream.send(String(data))),
    );
    client.on('close', () => upstream.terminate());
  });
  await once(server, 'listening');
  t.after(() => (server.close(), browser.close()));
  return `ws://127.0.0.1:${(server.address() as any).port}`;
}

test('a tab that never closes frees its slot once, and its browser is replaced', async (t) => {
  let closes = 0;
  const endpoint = await filteredEndpoint(t, (method) =>
    method === 'Target.closeTarget' && ++closes === 1 ? new Promise(() => {}) : undefined,
  );
  const { pool, events } = poolFor(t, { sources: [{ endpoint, maxPages: 1 }], closeTimeout: 1000 });
  await (await pool.acquire()).release();
  await using _lease = await pool.acquire();
  assert.deepEqual(events, ['launch demand', 'retire stuck-tab', 'launch replacement']);
  await assert.rejects(pool.acquire({ timeout: 100 }), { name: 'TimeoutError' });
});

test('a tab that is being opened counts as use of an idle browser', async (t) => {
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 600));
  const endpoint = await filteredEndpoint(t, (method) => (method === 'Target.createTarget' ? slowly() : undefined));
  const { pool, events } = poolFor(t, { sources: [{ endpoint }], idleTimeout: 100, warmPages: 0 });
  assert.equal(
    await pool.run(async (page) => (assert.deepEqual(events, ['launch demand']), heading(page, hello))),
    'hello',
  );
  await eventually('the browser to be reaped', () => events.includes('retire idle'));
  assert.equal(await pool.run((page) => heading(page, hello)), 'hello');
});

test('a pool whose every source is down fails its callers with the cause', async (t) => {
  const { pool } = poolFor(t, {
    sources: [{ launch: { executablePath: '/no/such/browser' } }, { endpoint: await refusedUrl() }],
  });
  const failsWithCause = (error: any) => /no\/such\/browser/.test(error.message) && error.cause.name === 'LaunchError';
  await Promise.all([
    assert.rejects(pool.acquire(), failsWithCause),
    assert.rejects(
      pool.run(() => 1),
      failsWithCause,
    ),
  ]);
  pool.addSource(local(1));
  assert.equal(await pool.run((page) => heading(page, hello)), 'hello');
  for (const options of [
    { sources: [{ endpoint: 'nonsense' }] },
    { isolation: 'none' },
    { sources: [{ maxPages: 0 }] },
  ]) {
    assert.throws(() => new BrowserPool(options as any), { name: 'InvalidArgumentError' });
  }
});

test('what a page holds stays flat over many navigations and an endless poll', async () => {
  await using browser = await launch();
  const page = await browser.newPage();
  const poller = site.html(
    `${PROSE}<a></a><script>var n = 0; var poll = async (until) => { while (n < until) await (await fetch('${hello}?' + n++)).text() }</script>`,
  );
  const heapAfter = async (round: number) => {
    for (let visit = 0; visit < 100; visit++) await page.goto(`${poller}?${round}${visit}`).then(() => page.$('a'));
    await page.evaluate('poll(500)');
    return (await settledHeap()).whole;
  };
  const [, early, late] = [await heapAfter(0), await heapAfter(1), await heapAfter(2)];
  assert.ok(late - early < 600_000, `the heap grew by ${late - early} bytes`);
  assert.ok(page.core.tab.main.document.openRequests.size <= 1);
});

test('what one browser learns of a site, the others of the pool know', async (t) => {
  const { pool } = poolFor(t, { sources: [local(1, 'first')] });
  const url = site.html(`${PROSE}<script async src="${site.crossSite(site.never())}"></script>`);
  const isLearned = () => pool.run(async (page) => (await page.goto(url)).readiness.ignored.join().includes('learned'));
  for (let count = 0; !(await isLearned()); count++) assert.ok(count < 10);
  pool.addSource(local(1));
  await pool.removeSource('first');
  assert.ok(await isLearned());
});
