// How long a pool takes to lend a warm page, and to get over a browser that was killed or frozen.
import { setTimeout as sleep } from 'node:timers/promises';
import { BrowserPool } from '../../dist/index.js';
import { median, table } from '../figures.ts';
import { type Sample, select, type Suite } from '../suite.ts';

const ROWS: Record<string, NodeJS.Signals | null> = { 'warm acquire': null, killed: 'SIGKILL', frozen: 'SIGSTOP' };

export const run: Suite['run'] = async ({ rounds, cases }) => {
  const rows = select('case', Object.keys(ROWS), cases);
  const samples: Sample[] = [];
  await using pool = new BrowserPool();
  await pool.run(() => {});
  for (const row of rows) for (let round = 0; round < rounds; round++) samples.push(await measure(pool, row));
  const lines = rows.map((row) => {
    const times = samples.filter((sample) => sample.row === row).map(({ elapsed }) => elapsed);
    return [row, median(times).toFixed(2), Math.max(...times).toFixed(2)];
  });
  const faults = samples.flatMap(({ row, fault }) => (fault ? `${row}: ${fault}` : []));
  const legend = 'Milliseconds to a lease; after a signal to Chrome, to an answer from a page of its replacement.';
  return { report: `${legend}\n\n${table(['case', 'median', 'slowest'], lines)}`, samples, faults };
};

async function measure(pool: BrowserPool, row: string): Promise<Sample> {
  // Time for the pool to warm its next page.
  await sleep(1100);
  const signal = ROWS[row];
  const { pid } = pool.stats().browsers.find(({ state }) => state === 'ready')!;
  const startedAt = performance.now();
  if (signal) process.kill(pid!, signal);
  const lease = signal ? null : await pool.acquire();
  const lentAt = performance.now();
  const answer = await (lease ? lease.page.evaluate('6 * 7') : pool.run((page) => page.evaluate('6 * 7')));
  const elapsed = (lease ? lentAt : performance.now()) - startedAt;
  await lease?.release();
  return { row, driver: 'chrome-cdp', elapsed, fault: answer === 42 ? undefined : 'a wrong answer' };
}
