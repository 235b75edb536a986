// A real browser cannot be made to start slowly on demand, so a page that takes its time to move stands in for one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { CallRunner } from '../../packages/page/call/call-runner.ts';

const BUILT_IN = 10;

function read({ deaths = 1, callOptions = {}, pageOptions = {} }) {
  const recover = async () => {
    await sleep(5 * BUILT_IN);
    page.needsRecovery = --deaths > 0;
  };
  const page: any = { needsRecovery: true, lender: { recover }, options: pageOptions, tab: {}, flow: {} };
  const spec = { label: 'content', options: callOptions, timeout: BUILT_IN };
  return new CallRunner(page).run(spec, ({ deadline }) => deadline.timeout);
}

test('a built-in time limit begins again after a move, once', async () => {
  assert.equal(await read({}), BUILT_IN);
  await assert.rejects(read({ deaths: 2 }), { name: 'TimeoutError' });
});

test("a caller's time limit covers the move", async () => {
  await assert.rejects(read({ callOptions: { timeout: BUILT_IN } }), { name: 'TimeoutError' });
  await assert.rejects(read({ pageOptions: { timeout: BUILT_IN } }), { name: 'TimeoutError' });
});
