import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { BidiAdapter, Browser, CdpAdapter, SpiderPage } from '../../packages/index.ts';

/** Ends the process that renders a page, as an out-of-memory kill would. */
export async function crashRenderer(page: SpiderPage, browser: Browser) {
  const ignore = () => {};
  if (page.adapter.protocol === 'cdp') return void (page.adapter as CdpAdapter).send('Page.crash').catch(ignore);
  const adapter = page.adapter as BidiAdapter;
  if (adapter.engine === 'chrome') {
    const { session } = await adapter.send('goog:cdp.getSession', { context: adapter.context });
    return void adapter.send('goog:cdp.sendCommand', { method: 'Page.crash', session }).catch(ignore);
  }
  // Firefox has no such command, so the page shows which process is its own by growing.
  const before = new Map(descendantsOf(browser.pid!).map((pid) => [pid, residentPages(pid)]));
  await page.evaluate('void (window.ballast = new Uint8Array(200e6).fill(1))');
  const growth = (pid: number) => residentPages(pid) - before.get(pid)!;
  process.kill([...before.keys()].sort((a, b) => growth(b) - growth(a))[0], 'SIGKILL');
}

function descendantsOf(root: number): number[] {
  const rows = execFileSync('ps', ['-eo', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const under = (parent: number): number[] =>
    pairs.filter(([, ppid]) => ppid === parent).flatMap(([pid]) => [pid, ...under(pid)]);
  return under(root);
}

function residentPages(pid: number) {
  try {
    return Number(readFileSync(`/proc/${pid}/statm`, 'utf8').split(' ')[1]);
  } catch {
    return 0;
  }
}
