import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InvalidArgumentError, SiteMemory } from '../../packages/index.ts';

const traits = { vacancies: [1], code: 7 };
const teach = (memory: SiteMemory, origin: string, pages = 3) => {
  for (let page = 0; page < pages; page++) memory.record(origin, 'poll', { kind: 'open' }, traits);
};

test('three pages teach, for that site and for pages with no new vacancy', () => {
  const memory = new SiteMemory();
  teach(memory, 'a', 2);
  assert.ok(!memory.excuses('a', 'poll', '', traits));
  teach(memory, 'a', 1);
  assert.ok(memory.excuses('a', 'poll', '', traits));
  assert.ok(!memory.excuses('b', 'poll', '', traits));
  assert.ok(!memory.excuses('a', 'poll', '', { vacancies: [1, 2], code: 7 }));
});

test('work that mattered once is always waited for', () => {
  const memory = new SiteMemory();
  teach(memory, 'a');
  memory.record('a', 'poll', { kind: 'matters' }, traits);
  teach(memory, 'a', 50);
  assert.ok(!memory.excuses('a', 'poll', '', traits));
});

test('every 25th page waits in full', () => {
  const memory = new SiteMemory();
  teach(memory, 'a');
  let uses = 0;
  for (; uses < 100 && memory.excuses('a', 'poll', '', traits); uses++) memory.noteUse('a', 'poll');
  assert.equal(uses, 24);
  teach(memory, 'a', 1);
  assert.ok(memory.excuses('a', 'poll', '', traits));
});

test('the site that was used least recently is forgotten', () => {
  const memory = new SiteMemory({ maxSites: 2 });
  for (const origin of ['a', 'b', 'a', 'c']) teach(memory, origin);
  assert.deepEqual(
    ['a', 'b', 'c'].map((origin) => memory.excuses(origin, 'poll', '', traits)),
    [true, false, true],
  );
  assert.throws(() => new SiteMemory({ maxSites: 0 }), InvalidArgumentError);
});
