import { mkdir, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { DRIVERS } from './contenders.ts';
import { select, type Suite } from './suite.ts';

const SUITES: Record<string, () => Promise<Suite>> = {
  arena: () => import('./suites/arena.ts'),
  corpus: () => import('./suites/corpus.ts'),
  learning: () => import('./suites/learning.ts'),
  site: () => import('./suites/site.ts'),
  operations: () => import('./suites/operations.ts'),
  footprint: () => import('./suites/footprint.ts'),
  growth: () => import('./suites/growth.ts'),
  reading: () => import('./suites/reading.ts'),
  articles: () => import('./suites/articles.ts'),
  pool: () => import('./suites/pool.ts'),
  crawl: () => import('./suites/crawl.ts'),
  queue: () => import('./suites/queue.ts'),
  redis: () => import('./suites/redis.ts'),
};

const HELP = `Usage: npm run bench -- [SUITE...] [options]

Suites: ${Object.keys(SUITES).join(', ')}

  --rounds N     Measurements of each row (default: 3)
  --cases A,B    Only these rows; the arena also takes the groups "core" (its default) and "further"
  --drivers A,B  Only these of: ${Object.keys(DRIVERS).join(', ')}

For the corpus, whose cases are pages, and which runs chrome-bidi and firefox-bidi only if they are named:

  --speeds A,B     Only these of: 20ms, 150ms, api-1.5s, api-4s
  --busy N         Keep N other processes busy meanwhile (default: 0)
  --page-number N  Measure the Nth visit to each server (default: 1)

Tables go to stdout and every sample to bench/results/. A wrong result of Dragline's makes the exit code 1.`;

function wholeNumber(flag: string, text: string, least: number): number {
  const value = Number(text);
  if (!Number.isInteger(value) || value < least) throw new Error(`--${flag} must be a whole number, ${least} or more.`);
  return value;
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '3' },
      cases: { type: 'string' },
      drivers: { type: 'string' },
      speeds: { type: 'string' },
      busy: { type: 'string', default: '0' },
      'page-number': { type: 'string', default: '1' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) return console.log(HELP);
  const options = {
    rounds: wholeNumber('rounds', values.rounds, 1),
    cases: values.cases?.split(','),
    drivers: values.drivers?.split(','),
    speeds: values.speeds?.split(','),
    busy: wholeNumber('busy', values.busy, 0),
    pageNumber: wholeNumber('page-number', values['page-number'], 1),
  };
  const suites = select('suite', Object.keys(SUITES), positionals.length > 0 ? positionals : undefined);

  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, ${process.platform}, Node ${process.versions.node}`;
  const folder = new URL('results/', import.meta.url);
  await mkdir(folder, { recursive: true });
  console.log(machine);
  for (const name of suites) {
    const { report, samples, faults } = await (await SUITES[name]!()).run(options);
    console.log(`\n## ${name}\n\n${report}`);
    await writeFile(new URL(`${name}.json`, folder), JSON.stringify({ date: new Date(), machine, options, samples }));
    for (const fault of faults) console.error(`Wrong result: ${fault}`);
    if (faults.length > 0) process.exitCode = 1;
  }
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
