import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { TypingSimulator } from '../../packages/index.ts';

test('whatever the typos, the keystrokes leave exactly the text', () => {
  let typos = 0;
  const leavesText = (text: string, seed: number) => {
    const typed: string[] = [];
    for (const { key } of new TypingSimulator({ seed, typoRate: 0.5 }).plan(text)) {
      if (key !== 'Backspace') typed.push(key);
      else if (typed.pop()) typos++;
    }
    return typed.join('') === text;
  };
  fc.assert(fc.property(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), fc.integer(), leavesText), { seed: 3 });
  assert.ok(typos > 10, `${typos} typos`);
});

test('the defaults give the stated pace and typo rate, and a seed repeats them', () => {
  const plan = () => new TypingSimulator({ seed: 7 }).plan('heron '.repeat(4000));
  const strokes = plan();
  const gaps = strokes.filter(({ key }) => key !== ' ').map(({ delay }) => delay);
  const mean = gaps.reduce((sum, gap) => sum + gap) / gaps.length;
  const deviation = Math.sqrt(gaps.reduce((sum, gap) => sum + (gap - mean) ** 2, 0) / gaps.length);
  assert.ok(Math.abs(mean - 80) < 1 && Math.abs(deviation - 25) < 1, `${mean} ± ${deviation}`);
  assert.ok(gaps.every((gap) => gap >= 30 && gap <= 200));
  assert.ok(strokes.every(({ key, delay }) => key !== ' ' || (delay >= 130 && delay <= 600)));
  assert.ok(Math.abs(strokes.filter(({ key }) => key === 'Backspace').length / 20_000 - 0.015) < 0.003);
  assert.deepEqual(plan(), strokes);
  assert.throws(() => new TypingSimulator({ typoRate: 2 }), { name: 'InvalidArgumentError' });
});
