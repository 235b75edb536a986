import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SiteMemory, type SpiderPage } from '../../packages/index.ts';
import { cases } from '../arena/cases.ts';
import { learningSites } from '../arena/learning-cases.ts';
import { type Arena, startArena } from '../arena/server.ts';
import type { Target } from '../support/target.ts';

/** Reads a page, which must be complete, and says whether anything was skipped as learned. */
async function visit(page: SpiderPage, arena: Arena, name: string) {
  const { url, marker } = arena.visit(name);
  const { readiness } = await page.goto(url);
  assert.ok((await page.rawContent()).includes(marker), `${name} is incomplete; ignored ${readiness.ignored}`);
  return readiness.ignored.some((label) => label.endsWith('(learned)'));
}

/** A page that loads too slowly to be seen waiting teaches nothing, so the count of pages has some room. */
async function teach(page: SpiderPage, arena: Arena, name: string, most = 10) {
  for (let count = 1; count <= most; count++) if (await visit(page, arena, name)) return count;
  return Infinity;
}

export default (t: Target) => {
  describe('traps', { concurrency: 2 }, () => {
    for (const [name, { lesson, trap, isLearned }] of Object.entries(learningSites)) {
      test(name, async (context) => {
        const arena = await startArena({ lesson, trap });
        context.after(() => arena.close());
        await using page = await t.browser.newPage();
        const count = await teach(page, arena, 'lesson', isLearned ? 10 : 4);
        assert.ok(isLearned ? count > 3 && count <= 10 : count === Infinity, `learned on page ${count}`);
        await visit(page, arena, 'trap');
      });
    }
  });

  test("a browser's pages learn together, unless they have their own memory or none", async () => {
    const arena = t.closeLater(
      await startArena({
        lesson: learningSites['an idle timer, then the same timer among other code']!.lesson,
        ...cases,
      }),
    );
    assert.ok((await teach(t.page, arena, 'lesson')) <= 10);
    const page = await t.newPage();
    assert.ok(await visit(page, arena, 'lesson'));
    for (const learn of [false, new SiteMemory()])
      assert.equal(await visit(await t.newPage({ readiness: { learn } }), arena, 'lesson'), false);
  });
};
