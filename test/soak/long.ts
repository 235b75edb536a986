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
const [early, late] = heap;
const change = (part: 'whole' | 'data') =>
  `${(early[part] / 1e6).toFixed(1)} to ${(late[part] / 1e6).toFixed(1)} MB, ${((late[part] / early[part] - 1) * 100).toFixed(1)}%`;
console.log({ ...counts, wrong, left, wholeHeap: change('whole'), heapLessCompiledCode: change('data') });
// V8 goes on compiling hot functions for thousands of tasks. That code is bounded by the source, and is no leak.
process.exitCode = wrong.length + left.length > 0 || late.data > early.data * 1.1 ? 1 : 0;
