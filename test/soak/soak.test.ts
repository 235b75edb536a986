import assert from 'node:assert/strict';
import { test } from 'node:test';
import { type Fault, soak } from './soak.ts';

test('every task has one right result while browsers are killed, stopped, crashed and cut off', async () => {
  const faults: Fault[] = ['kill chrome', 'crash a renderer', 'cut the relay', 'stop chrome'];
  const { wrong, left, inflicted, totals } = await soak({ tasks: 50, seed: 4, faultEvery: 5, faults });
  assert.deepEqual([wrong, left, Object.keys(inflicted)], [[], [], faults]);
  assert.ok(totals.retry >= faults.length);
});
