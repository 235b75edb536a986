import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { test } from 'node:test';
import { PROSE, startSite } from '../support/site.ts';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  /** A page whose guard refuses every path under /no/, on a site that notes which of those it is asked for. */
  async function guardedPage() {
    const [site, page] = [t.closeLater(await startSite()), await t.newPage()];
    const refusals = new EventEmitter();
    const reached: string[] = [];
    const admits = async (url: string, kind: string) => {
      const { pathname } = new URL(url);
      refusals.emit(pathname, kind);
      return !pathname.startsWith('/no/');
    };
    await page.guardRequests({ admits, checksFrames: true });
    const forbidden = (name: string) => ({
      url: site.route((_req, res) => (reached.push(name), res.end('Reached')), `/no/${name}`),
      kind: once(refusals, `/no/${name}`).then(([kind]) => kind),
    });
    return { site, page, forbidden, reached };
  }

  test('a guard holds for popups, objects and their redirects, whatever routes do', async () => {
    const { site, page, forbidden, reached } = await guardedPage();
    const [opened, linked, object, embed] = ['opened', 'linked', 'object', 'embed'].map(forbidden);
    const inner = site.gate('text/html');
    await page.unroute();
    await page.route(
      () => true,
      (route) => route.continue(),
    );
    const html = `${PROSE}<a href="${site.redirect(302, linked.url)}" target="_blank">open</a>
      <object data="${site.redirect(302, site.crossSite(object.url))}"></object><embed src="${site.crossSite(embed.url)}">
      <object data="${site.crossSite(inner.url)}"></object>
      <script>onmessage = ({ data }) => document.title = data; open('${opened.url}'); document.links[0].click()</script>`;
    await page.goto(site.html(html), { waitUntil: 'domcontentloaded' });
    await inner.open(`<script>parent.postMessage('Embedded', '*')</script>`);
    const kinds = await Promise.all([opened, linked, object, embed].map(({ kind }) => kind));
    await page.bringToFront();
    await page.waitForFunction(`document.title === 'Embedded'`);
    await page.closePopups();
    assert.deepEqual([kinds, reached], [['popup', 'popup', 'frame', 'frame'], []]);
  });

  test('a guard can keep a page and its data from coming out of the cache', async () => {
    const [site, page] = [t.closeLater(await startSite()), await t.newPage()];
    let day = 'old';
    const cached = (body: () => string) =>
      site.route((_req, res) =>
        res.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'max-age=999' }).end(body()),
      );
    const data = cached(() => day);
    const script = `fetch('${data}').then((r) => r.text()).then((text) => (document.title += text))`;
    const url = cached(() => `<title>${day},</title>${PROSE}<script>${script}</script>`);
    await page.goto(url);
    await page.goto('about:blank');
    day = 'new';
    await page.guardRequests({ admits: async () => true, checksFrames: false, bypassesCache: true });
    await page.goto(url);
    assert.equal(await page.title(), 'new,new');
  });

  // Firefox is launched with prefetching off.
  if (t.engine === 'firefox') return;

  test('a guarded page prefetches nothing, and still gets its scripts and data from anywhere', async () => {
    const { site, page, forbidden, reached } = await guardedPage();
    const rules = (name: string) => JSON.stringify({ prefetch: [{ urls: [forbidden(name).url] }] });
    const rulesUrl = site.reply(200, { 'content-type': 'application/speculationrules+json' }, rules('by-header'));
    const rulesRefused = new Promise((resolve) =>
      page.on('requestfailed', ({ url }) => url === rulesUrl && resolve(url)),
    );
    const data = forbidden('data').url;
    const html = `${PROSE}<script type="speculationrules">${rules('inline')}</script>
      <script>document.head.append(Object.assign(document.createElement('script'), { type: 'speculationrules', text: '${rules('added')}' }))</script>
      <link rel="prefetch" href="${data}" onload="fetch(href).then((r) => r.text()).then((text) => document.title = text)">`;
    const link = `<${forbidden('link-header').url}>; rel=prefetch`;
    await page.goto(site.html(html, { link, 'speculation-rules': `"${rulesUrl}"` }));
    await Promise.all([rulesRefused, page.waitForFunction(`document.title === 'Reached'`)]);
    assert.deepEqual(reached, ['data']);
  });

  // Over BiDi, no worker registers in a guarded page.
  if (t.protocol === 'bidi') return;

  test('a worker stays guarded when its page has left, and one that cannot install does not hold the page up', async () => {
    const { site, page, forbidden, reached } = await guardedPage();
    const [stored, late] = ['stored', 'late'].map(forbidden);
    const script = { 'content-type': 'text/javascript' };
    const register = (source: string) =>
      site.html(`${PROSE}<script>navigator.serviceWorker.register('${site.reply(200, script, source)}');
        navigator.serviceWorker.ready.then(() => document.title = 'Ready')</script>`);
    await page.goto(register(`oninstall = (e) => e.waitUntil(caches.open('a').then((c) => c.add('${stored.url}')))`));
    await page.waitForFunction(`document.title === 'Ready'`);

    const gate = site.gate();
    const source = `oninstall = (e) => e.waitUntil(fetch('${gate.url}').then(() => fetch('${late.url}')))`;
    await Promise.all([page.goto(register(source), { waitUntil: 'load' }), gate.requested]);
    await page.goto('about:blank');
    await gate.open('');
    assert.deepEqual([await stored.kind, await late.kind, reached], ['worker', 'worker', []]);
  });
}
