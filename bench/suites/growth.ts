// How time and memory grow with ten times the work, and how much watching a busy page slows it.
import assert from 'node:assert/strict';
import { launch, type SpiderPage } from '../../dist/index.js';
import { median, table, withSpread } from '../figures.ts';
import { catalogue } from '../operations.ts';
import { serve } from '../serve.ts';
import { inTurn, ratios, type Sample, type Suite, timesOf } from '../suite.ts';

const PAGES: Record<string, (size: number) => string> = {
  '/rows': (size) => `${catalogue(size)}<script>1</script>`,
  '/requests': (size) => `<main>Loading…</main><script>
    let [asked, answered] = [0, 0];
    const work = async () => { while (asked < ${size}) await (await fetch('/ok?' + asked++)).text(), answered++; };
    Promise.all([work(), work(), work(), work()]).then(() => (document.querySelector('main').textContent = answered));
  </script>`,
  '/ok': () => 'ok',
  // Slices of DOM writes, chained as a framework chains them. The page times itself.
  '/busy': () => `<main aria-busy="true">${catalogue(500)}</main><script>
    const cells = [...document.querySelectorAll('.price')];
    const { port1, port2 } = new MessageChannel();
    let [slice, start] = [0, 0];
    window.took = new Promise((resolve) => (port1.onmessage = () => {
      start ||= performance.now();
      for (let pass = 0; pass < 4; pass++) for (const cell of cells) cell.textContent = 1000 + slice + pass;
      if (++slice < 200) return port2.postMessage(0);
      document.querySelector('main').ariaBusy = 'false';
      resolve(performance.now() - start);
    }));
    setTimeout(() => port2.postMessage(0), 100);
  </script>`,
};

/** Each does its work at one size, and returns what a caller would still be holding. */
const WORK: Record<string, { size: number; run(page: SpiderPage, origin: string, size: number): Promise<unknown> }> = {
  'DOM nodes': {
    size: 1000,
    async run(page, origin, size) {
      await page.goto(`${origin}/rows?size=${size}`);
      const html = await page.content();
      assert.ok(html.includes(`Lamp ${size - 1}<`));
      return html;
    },
  },
  requests: {
    size: 100,
    async run(page, origin, size) {
      await page.goto(`${origin}/requests?size=${size}`);
      assert.equal(await page.textContent('main'), String(size));
    },
  },
  handles: {
    size: 1000,
    async run(page, _origin, size) {
      const nodes = await page.$$('a');
      assert.equal((await Promise.all(nodes.map((node) => node.attr('href')))).at(-1), `/item/${size - 1}`);
      return nodes;
    },
  },
};

function heapNow(): number {
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}

export const run: Suite['run'] = async ({ rounds }) => {
  using site = await serve(({ pathname, searchParams }) => PAGES[pathname]?.(Number(searchParams.get('size'))));
  await using browser = await launch();
  const page = await browser.newPage();
  const samples: Sample[] = [];
  const lines: string[][] = [];
  for (const [row, { size, run }] of Object.entries(WORK)) {
    const kept: Record<string, number[]> = { 1: [], 10: [] };
    await page.goto(`${site.origin}/rows?size=${10 * size}`);
    await run(page, site.origin, 10 * size);
    for (let round = 0; round < rounds; round++) {
      for (const scale of inTurn([1, 10], round)) {
        await page.goto(`${site.origin}/rows?size=${row === 'handles' ? scale * size : 1}`);
        const before = heapNow();
        const startedAt = performance.now();
        const held = [await run(page, site.origin, scale * size)];
        samples.push({ row, driver: `${scale}`, elapsed: performance.now() - startedAt });
        kept[scale]!.push(heapNow() - before);
        held.pop();
      }
    }
    const small = timesOf(samples, row, '1');
    const large = timesOf(samples, row, '10');
    const memory = [1, 10].map((scale) => Math.max(0, median(kept[scale]!) / 1000).toFixed(0));
    lines.push([row, median(small).toFixed(0), withSpread(ratios(large, small), 1), ...memory]);
  }

  const unwatched = await browser.newPage({ readiness: { watchTimers: false } });
  await page.goto('about:blank');
  for (let round = 0; round < 3 * rounds; round++) {
    for (const each of inTurn([page, unwatched], round)) {
      await each.goto(`${site.origin}/busy`, { waitUntil: each === page ? 'ready' : 'commit' });
      if (each === unwatched) await each.waitForLoadState('load');
      const elapsed = await each.evaluate<number>('took');
      samples.push({ row: 'busy', driver: each === page ? 'watched' : 'unwatched', elapsed });
      await each.goto('about:blank');
    }
  }
  const slowdown = withSpread(ratios(timesOf(samples, 'busy', 'watched'), timesOf(samples, 'busy', 'unwatched')));
  const head = ['ten times the', 'ms at first', '× the time', 'kB kept at first', 'kB kept after'];
  const report = `${table(head, lines)}\n\nA page that mutates heavily takes ${slowdown} times as long while it is watched.`;
  return { report, samples, faults: [] };
};
