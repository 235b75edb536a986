import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InvalidArgumentError, SiteMemory } from '../../packages/index.ts';

const teach = (memory: SiteMemory, origin: string, pages = 3) => {
  for (let page = 0; page < pages; page++) memory.noteUnanswered(origin, 'poll');
};

test('three pages with no answer teach, for that site and that request', () => {
  const memory = new SiteMemory();
  teach(memory, 'a', 2);
  assert.ok(!memory.expectsNoAnswer('a', 'poll'));
  teach(memory, 'a', 1);
  assert.ok(memory.expectsNoAnswer('a', 'poll'));
  assert.ok(!memory.expectsNoAnswer('b', 'poll'));
  assert.ok(!memory.expectsNoAnswer('a', 'price'));
});

test('one answer undoes the lesson', () => {
  const memory = new SiteMemory();
  teach(memory, 'a', 50);
  memory.noteAnswered('a', 'poll');
  teach(memory, 'a', 2);
  assert.ok(!memory.expectsNoAnswer('a', 'poll'));
});

test('every tenth page waits in full', () => {
  const memory = new SiteMemory();
  teach(memory, 'a');
  const pages = Array.from({ length: 30 }, (_, index) => index + 1);
  assert.deepEqual(
    pages.filter(() => !memory.expectsNoAnswer('a', 'poll')),
    [10, 20, 30],
  );
});

test('the site that was used least recently is forgotten', () => {
  const memory = new SiteMemory({ maxSites: 2 });
  for (const origin of ['a', 'b', 'a', 'c']) teach(memory, origin);
  assert.deepEqual(
    ['a', 'b', 'c'].map((origin) => memory.expectsNoAnswer(origin, 'poll')),
    [true, false, true],
  );
  assert.throws(() => new SiteMemory({ maxSites: 0 }), InvalidArgumentError);
});
