import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { type Readiness, SiteMemory } from '../../packages/index.ts';
import { ask, fill, PRICE, withoutSlot, withSlot } from '../support/scenario.ts';
import { type Target, visitScenario } from '../support/target.ts';

const isLearned = ({ ignored }: Readiness) => ignored.some((label) => label.endsWith('(learned)'));

export default (t: Target) => {
  describe('side by side', { concurrency: 3 }, () => {
    test("another site's long poll is learned by a browser's pages together, and stays a doubt", async (context) => {
      const { page, url, readiness } = await visitScenario(t, context, {
        html: withoutSlot(`(function next() { ${ask('{{other}}/updates')}.then(next) })()`),
        routes: { '/updates': { hang: true } },
      });
      const earlier = [readiness, (await page.goto(url)).readiness, (await page.goto(url)).readiness];
      assert.deepEqual(earlier.map(isLearned), [false, false, false]);
      for (const learn of [true, false, new SiteMemory()]) {
        await using other = await t.browser.newPage({ readiness: { learn } });
        const { readiness: later } = await other.goto(url);
        assert.deepEqual([isLearned(later), later.doubts.length], [learn === true, 1]);
      }
    });

    test('what outlasted the usual wait is still waited for on behalf of an empty field', async (context) => {
      let answer: (value?: unknown) => void;
      const awaited = new Promise((resolve) => (answer = resolve));
      const { page, url } = await visitScenario(t, context, {
        html: withoutSlot(`${ask('{{other}}/price')}.then((text) => (price.textContent = text))`, '<u id="price"></u>'),
        routes: { '/price': ({ visit }) => (visit < 3 ? { hang: true } : { after: awaited, body: PRICE }) },
      });
      for (let visit = 1; visit < 3; visit++) await page.goto(url);
      assert.ok(isLearned((await page.goto(url)).readiness));
      const onTrace = ({ kind, detail }) => kind === 'waiting' && detail.includes('/price') && answer();
      assert.deepEqual(await page.extractFields({ price: '#price' }, { timeout: 30_000, onTrace }), { price: PRICE });
    });

    test('what outlasted that wait too no longer holds up a field that the pages lack', async (context) => {
      const { page, url } = await visitScenario(t, context, {
        html: withoutSlot(`${ask('{{other}}/updates')}.then(console.log)`),
        routes: { '/updates': { hang: true } },
      });
      const waitInVain = async () => {
        await using other = await t.browser.newPage();
        await other.goto(url);
        await other.extractFields({ price: 'b' });
      };
      await Promise.all([waitInVain(), waitInVain(), waitInVain()]);
      await page.goto(url);
      assert.deepEqual(await page.extractFields({ price: 'b' }, { timeout: 50_000 }), { price: null });
      assert.match(page.lastReadiness?.ignored.join() ?? '', /updates \(learned\)/);
      assert.ok(page.lastReadiness!.elapsed < 50_000);
    });

    test('a timer that did nothing on earlier pages still runs', async (context) => {
      const { page, url } = await visitScenario(t, context, {
        html: (visit) =>
          withoutSlot(
            `setTimeout(() => price.dataset.sale && (price.textContent = 'Price: ' + price.dataset.sale), 400)`,
            `<p id="price" data-sale="${visit < 5 ? '' : 42}">Price: 50</p>`,
          ),
      });
      for (let visit = 1; visit <= 5; visit++) await page.goto(url);
      assert.equal(await page.textContent('#price'), PRICE);
    });

    for (const [name, html, delay] of [
      ["the page's own API", withoutSlot(`${ask('/price')}.then(add)`), 1000],
      ["another site's API that fills a slot", withSlot(fill('{{other}}/price')), 1000],
      ["another site's API that answers promptly again", withoutSlot(`${ask('{{other}}/price')}.then(add)`), 0],
    ] as const) {
      test(`a slow spell of ${name} costs no content after it`, async (context) => {
        const memory = new SiteMemory();
        const routes = { '/price': ({ visit }) => ({ delay: visit === 0 ? 0 : delay, body: PRICE }) };
        const { page, url, text } = await visitScenario(t, context, { html, routes }, { readiness: { learn: memory } });
        // Three pages that waited in vain would take half a minute, so their lesson is given to the memory directly.
        const { origin } = new URL(url);
        const requests = [origin, t.site.crossSite(origin)].map((each) => `usual ${each}/price`);
        for (const request of requests) for (let count = 0; count < 3; count++) memory.noteUnanswered(origin, request);
        await page.goto(url);
        assert.match(await text(), /Price: 42/);
        assert.equal(requests.filter((request) => memory.expectsNoAnswer(origin, request)).length, 1);
      });
    }
  });
};
