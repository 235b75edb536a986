// The Redis queue at the size of a large crawl. `BENCH_REDIS_SCALE=0.05` runs it at a twentieth of that size.
import { table } from '../figures.ts';
import { measureBacklog } from '../redis/backlog.ts';
import { measureLoad } from '../redis/load.ts';
import { measureMemory } from '../redis/memory.ts';
import { measureRobots } from '../redis/robots.ts';
import type { Figure } from '../redis/store.ts';
import { type Sample, select, type Suite } from '../suite.ts';

const CASES: Record<string, (scale: number, rounds: number) => Promise<Figure[]>> = {
  backlog: measureBacklog,
  memory: measureMemory,
  robots: measureRobots,
  load: measureLoad,
};

const shown = (value: number): string => value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : 0 });

export const run: Suite['run'] = async ({ cases, rounds }) => {
  const scale = Number(process.env.BENCH_REDIS_SCALE ?? 1);
  if (!(scale > 0 && Number.isFinite(scale))) throw new Error('BENCH_REDIS_SCALE must be a number above 0.');
  const figures: Figure[] = [];
  for (const name of select('case', Object.keys(CASES), cases)) figures.push(...(await CASES[name]!(scale, rounds)));
  const samples = figures.map(({ row, value, unit, target = Infinity }): Sample => {
    const fault = value <= target ? undefined : `${row}: ${shown(value)} ${unit}, against a target of ${target}`;
    return { row: `${row} (${unit})`, driver: 'dragline', elapsed: value, fault };
  });
  const lines = figures.map(({ row, value, unit, target }) => [row, shown(value), unit, target ? shown(target) : '']);
  return {
    report: table(['what', 'measured', 'unit', 'at most'], lines),
    samples,
    faults: samples.flatMap(({ fault }) => fault ?? []),
  };
};
