import { mkdir, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { DRIVERS } from './drivers/index.ts';
import { select, type Suite } from './suite.ts';

const SUITES: Record<string, () => Promise<Suite>> = {
  arena: () => import('./suites/arena.ts'),
  learning: () => import('./suites/learning.ts'),
  site: () => import('./suites/site.ts'),
  operations: () => import('./suites/operations.ts'),
  footprint: () => import('./suites/footprint.ts'),
  growth: () => import('./suites/growth.ts'),
  pool: () => import('./suites/pool.ts'),
  crawl: () => import('./suites/crawl.ts'),
  queue: () => import('./suites/queue.ts'),
};

const HELP = `Usage: npm run bench -- [SUITE...] [options]

Suites: ${Object.keys(SUITES).join(', ')}

  --rounds N     Measurements of each row (default: 3)
  --cases A,B    Only these rows; the arena also takes the groups "core" (its default) and "further"
  --drivers A,B  Only these of: ${Object.keys(DRIVERS).join(', ')}

Tables go to stdout and every sample to bench/results/. A wrong result of Dragline's makes the exit code 1.`;

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '3' },
      cases: { type: 'string' },
      drivers: { type: 'string' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) return console.log(HELP);
  const rounds = Number(values.rounds);
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds must be a whole number, 1 or more.');
  const options = { rounds, cases: values.cases?.split(','), drivers: values.drivers?.split(',') };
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
