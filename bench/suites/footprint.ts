// What the driver's own process costs: the time to import it, CPU for each page, and memory after a thousand.
import { execFileSync } from 'node:child_process';
import { withDrivers } from '../driver-process.ts';
import { table, withSpread } from '../figures.ts';
import { serveManual } from '../serve.ts';
import { contenders, faultsIn, inTurn, ratios, type Sample, type Suite, timesOf } from '../suite.ts';

const PAGES = 1000;
const IMPORTS_A_ROUND = 3;
const OURS = 'chrome-cdp';
const MODULES: Record<string, string> = {
  [OURS]: new URL('../../dist/index.js', import.meta.url).href,
  puppeteer: 'puppeteer-core',
  playwright: 'playwright-core',
};

function importTime(module: string): number {
  const program = `const start = performance.now(); await import(${JSON.stringify(module)}); console.log(performance.now() - start);`;
  const cwd = new URL('../peers/', import.meta.url);
  return parseFloat(execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd, encoding: 'utf8' }));
}

export const run: Suite['run'] = async (options) => {
  using site = await serveManual();
  const names = contenders(Object.keys(MODULES), options);
  const samples: Sample[] = [];
  for (let round = 0; round < IMPORTS_A_ROUND * options.rounds; round++) {
    for (const driver of inTurn(names, round))
      samples.push({ row: 'import', driver, elapsed: importTime(MODULES[driver]!) });
  }
  const lines: string[][] = [];
  for (const name of names) {
    const { value, error } = await withDrivers([name], ([driver]) =>
      driver!.call('readAll', site.pages.slice(0, PAGES), 4),
    );
    const { cpu = NaN, heapUsed = NaN, rss = NaN, wrong } = value ?? {};
    const fault = error ?? (wrong ? `${wrong} pages were incomplete` : undefined);
    samples.push({ row: 'cpu', driver: name, elapsed: cpu / PAGES, fault });
    const imports = timesOf(samples, 'import', name);
    lines.push([
      name,
      withSpread(imports, 0),
      withSpread(ratios(imports, timesOf(samples, 'import', OURS))),
      withSpread(timesOf(samples, 'cpu', name)),
      ...[heapUsed, rss].map((bytes) => (bytes / 1e6).toFixed(0)),
    ]);
  }
  const head = ['driver', 'import, ms', `× ${OURS}`, 'CPU ms a page', 'heap, MB', 'resident, MB'];
  return { report: table(head, lines), samples, faults: faultsIn(samples) };
};
