import { parseArgs } from 'node:util';
import { soak } from './soak.ts';

const { values } = parseArgs({
  options: { tasks: { type: 'string', default: '2000' }, seed: { type: 'string', default: '1' } },
});
const onProgress = (done: number) => done % 200 === 0 && console.error(`task ${done}`);
const { wrong, left, heap, ...counts } = await soak({
  tasks: Number(values.tasks),
  seed: Number(values.seed),
  faultEvery: 30,
  onProgress,
});
const growth = heap[1] / heap[0] - 1;
console.log({
  ...counts,
  wrong,
  left,
  heapMB: heap.map((bytes) => (bytes / 1e6).toFixed(1)),
  growth: `${(growth * 100).toFixed(1)}%`,
});
process.exitCode = wrong.length + left.length > 0 || growth > 0.1 ? 1 : 0;
