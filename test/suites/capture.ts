// What each browser gives for a crawl's archive. test/crawl/warc.test.ts has the archive itself.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PageCapture } from '../../packages/crawl/loaders/page-capture.ts';
import type { ArchivedExchange } from '../../packages/crawl/model/archive.ts';
import { addArchivedPages } from '../support/archived-site.ts';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  test("a capture has the server's bytes of a page and its parts, also of those in the cache", async () => {
    const { pages, bodies } = addArchivedPages(t.site);
    const page = await t.newPage();
    const start = t.site.redirect(302, pages[0]);
    // Its store is always empty, so it has to recover all that the cache answers.
    async function capture(url: string) {
      const taken: ArchivedExchange[] = [];
      const store = {
        add: async (exchange) => void taken.push(exchange),
        has: () => false,
        hasGivenUpOn: () => false,
        giveUpOn: assert.fail,
        noteMissing: assert.fail,
        noteWorker: assert.fail,
      };
      const onDocuments = (documents) => taken.push(...documents);
      await new PageCapture({ store, onDocuments }, page, new AbortController().signal).during(
        () => page.goto(url),
        () => page.evaluate('window.loaded.then(() => null)'),
        () => {},
      );
      assert.deepEqual(
        taken.filter(({ truncated, isExact }) => truncated || !isExact),
        [],
      );
      await page.goto('about:blank');
      return new Map(taken.map(({ url, body }) => [url, body]));
    }
    const without = (url: string) => [...bodies].filter(([each]) => each !== url);

    assert.deepEqual(await capture(start), new Map([...without(pages[1]), [start, Buffer.alloc(0)]]));
    const again = await capture(pages[0]);
    // A browser need not report what it has in memory.
    assert.ok(again.has(pages[0]));
    for (const [url, body] of again) assert.deepEqual(body, bodies.get(url), url);
  });
}
