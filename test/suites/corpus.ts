import assert from 'node:assert/strict';
import { test } from 'node:test';
import { QUICK_PAGES, SPEEDS, startCorpus } from '../corpus/server.ts';
import type { Target } from '../support/target.ts';

export default (t: Target) => {
  for (const name of QUICK_PAGES) {
    test(`${name} comes back complete`, async () => {
      // A server for each page, so that no test depends on what an earlier one taught.
      const corpus = t.closeLater(await startCorpus({ speed: SPEEDS['20ms'], pages: [name] }));
      const { url, expected } = corpus.visit(name);
      const { readiness } = await t.page.goto(url);
      const html = await t.page.rawContent();
      for (const text of expected) assert.ok(html.includes(text), `${name} lacks ${text}`);
      assert.equal(readiness.settled, true);
      // A socket that has brought content may bring more.
      assert.deepEqual(
        readiness.doubts.filter((doubt) => !doubt.includes(`/${name}/live`)),
        [],
      );
    });
  }
};
