// The embedded queue with a hundred thousand URLs and with a million, each in a process of its own.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { table } from '../figures.ts';
import type { Sample, Suite } from '../suite.ts';

const JOBS = 5000;

// Plain JavaScript, so that no compiler counts towards the memory.
const PROGRAM = `
import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { Crawler, SqliteQueue } from ${JSON.stringify(new URL('../../dist/crawl.js', import.meta.url).href)};
const size = Number(process.argv[2]);
const queue = new SqliteQueue(process.argv[1]);
const url = (n) => 'https://shop' + (n % 20) + '.example/item/' + createHash('md5').update(String(n)).digest('hex').slice(0, 12);
await new Crawler({ queue, handler() {} }).add((function* () { for (let n = 0; n < size; n++) yield url(n); })());
const start = performance.now();
for (let n = 0; n < ${JOBS}; n++) {
  const job = await queue.claim(Infinity);
  await queue.takeTurn(job.host, { gap: 0, concurrency: 4 });
  await queue.add([url(size + n), url(n)].map((key) => ({ key, url: key, depth: 1 })));
  await queue.settle(job, { state: 'done' });
  await setImmediate();
}
console.log(JSON.stringify({ elapsed: performance.now() - start, ...(await queue.counts()), peak: process.resourceUsage().maxRSS }));`;

export const run: Suite['run'] = async () => {
  const samples: Sample[] = [];
  const lines: string[][] = [];
  for (const size of [100_000, 1_000_000]) {
    const folder = mkdtempSync(path.join(tmpdir(), 'dragline-bench-'));
    const args = ['--input-type=module', '-e', PROGRAM, path.join(folder, 'queue'), String(size)];
    const { elapsed, queued, done, peak } = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    rmSync(folder, { recursive: true });
    samples.push({
      row: String(size),
      driver: 'dragline',
      elapsed,
      fault: queued === size && done === JOBS ? undefined : 'wrong counts',
    });
    lines.push([
      size.toLocaleString('en'),
      (elapsed / JOBS).toFixed(3),
      (elapsed / samples[0]!.elapsed).toFixed(2),
      (peak / 1000).toFixed(0),
    ]);
  }
  const report = table(['queued URLs', 'ms to claim, add and settle', '× the first', 'peak resident, MB'], lines);
  return { report, samples, faults: samples.flatMap(({ fault }) => fault ?? []) };
};
