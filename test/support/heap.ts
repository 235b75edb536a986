import { getHeapCodeStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** The heap in use once all garbage is collected, and what is left of it without the machine code that V8 compiled. */
export async function settledHeap() {
  setFlagsFromString('--expose-gc');
  const gc = runInNewContext('gc');
  for (let pass = 0; pass < 3; pass++) await new Promise((resolve) => setImmediate(resolve, gc()));
  const code = getHeapCodeStatistics().code_and_metadata_size;
  const whole = process.memoryUsage().heapUsed;
  return { whole, data: whole - code };
}
