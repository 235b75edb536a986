// The other end of a DriverProcess: starts one driver and times the jobs that it is sent.
import type { Answer } from './driver-process.ts';
import { DRIVERS } from './contenders.ts';
import { Jobs } from './jobs.ts';

let starting: Promise<Jobs> | undefined;

process.on('message', async ({ method, args }: { method: keyof Jobs; args: unknown[] }) => {
  let answer: Answer<unknown>;
  try {
    const jobs = await (starting ??= DRIVERS[process.argv[2]!]!().then((driver) => Jobs.on(driver)));
    const startedAt = performance.now();
    const value: unknown = await Reflect.apply(jobs[method], jobs, args);
    answer = { elapsed: performance.now() - startedAt, value };
  } catch (error) {
    answer = { elapsed: NaN, error: String(error) };
  }
  if (process.connected) process.send?.(answer);
});

process.once('disconnect', async () => {
  const jobs = await starting?.catch(() => undefined);
  await jobs?.close();
  process.exit();
});
