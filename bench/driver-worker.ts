// The other end of a DriverProcess: starts one driver and times the calls that it is sent.
import type { Answer } from './driver-process.ts';
import { DRIVERS, type Driver } from './drivers/index.ts';

let starting: Promise<Driver> | undefined;

process.on('message', async ({ method, args }: { method: keyof Driver; args: unknown[] }) => {
  let answer: Answer<unknown>;
  try {
    const driver = await (starting ??= DRIVERS[process.argv[2]!]!());
    const startedAt = performance.now();
    const value: unknown = await Reflect.apply(driver[method], driver, args);
    answer = { elapsed: performance.now() - startedAt, value };
  } catch (error) {
    answer = { elapsed: NaN, error: String(error) };
  }
  if (process.connected) process.send?.(answer);
});

process.once('disconnect', async () => {
  const driver = await starting?.catch(() => undefined);
  await driver?.close();
  process.exit();
});
