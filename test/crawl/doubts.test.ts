import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Crawler, type CrawlOptions } from '../../packages/crawl/index.ts';
import { BrowserPool } from '../../packages/index.ts';
import { PROSE } from '../support/site.ts';
import { linking, siteFor, status } from './support.ts';

const pool = new BrowserPool({ isolation: 'shared' });
after(() => pool.close());

const product = (api: string) => `${linking('Lamp')}${PROSE}<script>fetch('${api}').then(async (r) =>
  r.ok && document.body.insertAdjacentHTML('beforeend', '<b>' + (await r.text()) + '</b>'))</script>`;

async function crawl(urls: string[], options: CrawlOptions = {}) {
  const handler = async ({ page, emit }) => emit(await page.extractFields({ price: 'b' }));
  const crawler = new Crawler({ pool, handler, backoff: 10, ...options });
  const [records, log]: any[][] = [[], []];
  crawler.on('record', (record) => records.push(record)).on('log', (entry) => entry.url && log.push(entry));
  return { ...(await crawler.run(urls)), emitted: records, log, crawler };
}

test('doubts go into the record, the log and the status', async (t) => {
  const site = await siteFor(t, { '/': product('/price'), '/price': status(500) });
  const { emitted, log, inDoubt, unsettled, emptyFields } = await crawl([site.origin]);
  const doubts = [`fetch ${site.origin}/price failed (status 500)`];
  assert.deepEqual([emitted[0].metadata.settled, emitted[0].metadata.doubts], [true, doubts]);
  assert.deepEqual([log[0].event, log[0].level, log[0].doubts], ['done', 'warn', doubts]);
  assert.deepEqual([inDoubt, unsettled, emptyFields], [1, 0, ['price']]);
});

test("a doubt of the navigation's is gone once the handler has waited for the answer", async (t) => {
  const slow = (_req, res) =>
    setTimeout(() => res.writeHead(200, { 'access-control-allow-origin': '*' }).end('42'), 3000);
  const api = await siteFor(t, { '/price': slow });
  const site = await siteFor(t, { '/': product(`http://localhost:${api.port}/price`) });
  const { emitted, inDoubt, emptyFields } = await crawl([site.origin], { strict: true });
  assert.deepEqual([emitted[0].data, emitted[0].metadata.doubts, inDoubt, emptyFields], [{ price: '42' }, [], 0, []]);
});

test('a doubt stays with the record of a handler that has gone on to another page', async (t) => {
  const site = await siteFor(t, { '/': product('/price'), '/price': status(500), '/terms': linking('Terms') });
  const handler = async ({ page, emit }) => {
    const data = await page.extractFields({ price: 'b' });
    await page.goto(`${site.origin}/terms`);
    emit(data);
  };
  assert.equal((await crawl([site.origin], { handler })).emitted[0].metadata.doubts.length, 1);
});

test('`strict` retries a page in doubt, and writes no record of one that stays so', async (t) => {
  let tries = 0;
  const site = await siteFor(t, {
    '/flaky': product('/sometimes'),
    '/sometimes': (req, res) => (tries++ === 0 ? status(503)(req, res) : res.end('42')),
    '/broken': product('/never'),
    '/never': status(500),
  });
  const { emitted, failures, crawler } = await crawl([`${site.origin}/flaky`, `${site.origin}/broken`], {
    strict: true,
  });
  assert.deepEqual([emitted.map(({ data }) => data), failures], [[{ price: '42' }], { 'in-doubt': 1 }]);
  const [letter] = await crawler.deadLetters();
  assert.deepEqual([letter.attempts, letter.error.includes('/never failed (status 500)')], [3, true]);
});

test('`waitFor` waits for a selector, and a page that never matches it is unsettled', async (t) => {
  const late = `<script>setTimeout(() => document.body.append(document.createElement('hr')), 2000)</script>`;
  const site = await siteFor(t, { '/late': PROSE + late, '/without': PROSE });
  const handler = async ({ page, emit }) => emit((await page.querySelector('hr')) ?? 'none');
  const urls = [`${site.origin}/late`, `${site.origin}/without`];
  const { emitted, unsettled } = await crawl(urls, { handler, waitFor: 'hr', timeout: 5000 });
  assert.deepEqual(emitted.map(({ data, metadata }) => [data, metadata.settled, metadata.doubts]).sort(), [
    ['<hr>', true, []],
    ['none', false, ['nothing matches hr']],
  ]);
  assert.equal(unsettled, 1);
});
