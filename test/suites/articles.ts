import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ARTICLES, OTHER_PAGES, prose } from '../support/content-pages.ts';
import type { Target } from '../support/target.ts';

const jsonLd = (value: object) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;
const words = (text: string) => text.match(/[\p{L}\p{N}]+/gu)?.join(' ');
const withoutAddresses = (markdown: string) => markdown.replace(/!\[.*?\]\(.*?\)|\]\(.*?\)/g, '');

export default (t: Target) => {
  for (const [name, html] of Object.entries({ ...ARTICLES, ...OTHER_PAGES })) {
    test(`the main content of ${name}`, async () => {
      const page = await t.open(html);
      assert.equal(await page.markdown({ mainOnly: true }), await page.markdown({ exclude: '[data-drop]' }));
      if (!(name in ARTICLES)) return;
      const { text, markdown } = await page.article();
      assert.equal(markdown, await page.markdown({ exclude: '[data-drop], [data-head]' }));
      const withoutCaptions = await page.markdown({ exclude: '[data-drop], [data-head], [data-caption]' });
      assert.equal(words(text), words(withoutAddresses(withoutCaptions)));
    });
  }

  test('an article has what its page declares, under Trusted Types too, and the page is not changed', async () => {
    const graph = [
      { '@type': 'WebSite', name: 'Marsh Post' },
      { '@type': 'Person', '@id': '#ada', name: 'Ada O&#39;Reed' },
      { '@type': ['NewsArticle'], author: [{ '@id': '#ada' }, 'Bo Marsh'], datePublished: '2026-05-03T08:00:00+0200' },
    ];
    const page = await t.open(
      `<html lang="en-GB"><title>Herons & cranes | Marsh Post</title>${jsonLd({ '@graph': graph })}<h1><a href="/">Marsh Post</a></h1>
      <div><h2>Herons &amp; cranes<a class="headerlink" href="#top">¶</a></h2>${prose(3)}</div>`,
      { 'content-security-policy': "default-src 'none'; require-trusted-types-for 'script'" },
    );
    const before = await page.rawContent();
    const { title, byline, published, language } = await page.article();
    assert.deepEqual(
      [title, byline, published, language],
      ['Herons & cranes', "Ada O'Reed, Bo Marsh", '2026-05-03T08:00:00+02:00', 'en-GB'],
    );
    assert.equal(await page.rawContent(), before);
  });

  test("an article's author and date are those that it shows, and never a reader's or a guess", async () => {
    const detailsOf = async (html: string) => {
      const { title, byline, published, language } = await (await t.open(html)).article();
      return [title, byline, published, language];
    };
    const comments = '<div id="comments"><p class="author">Cy</p><time datetime="2026-06-01">1 June</time></div>';
    assert.deepEqual(
      await detailsOf(`<html lang="de"><h1>Reiher</h1><p>Von Ada Reed | 3. Mai 2026</p>
        <p>Aktualisiert: <time datetime="2026-05-09">9. Mai</time></p>${prose(3)}${comments}`),
      ['Reiher', 'Ada Reed', '2026-05-03', 'de'],
    );
    assert.deepEqual(
      await detailsOf(`<title>Herons - Marsh Post</title><meta property="og:site_name" content="Marsh Post">
        <p class="date">03/04/2026</p><p>By then, the ice had gone.</p>${prose(1)}${comments}`),
      ['Herons', null, null, null],
    );
    assert.deepEqual(
      await detailsOf(`<meta property="og:title" content="Marsh Post"><time datetime="2026-07-01">Today</time>
        <article><h1>Herons</h1><p>Updated <time datetime="2026-05-09">9 May</time>, first posted <time datetime="2026-05-03">3 May 2026</time> by Ada Reed</p>
        ${prose(3)}</article>`),
      ['Herons', 'Ada Reed', '2026-05-03', null],
    );
    assert.deepEqual(
      await detailsOf(`<h1>Herons</h1><p>The count began on <time datetime="1928-04-15">15 April 1928</time>, and it is now the
        longest series of its kind for any bird in the world.</p>${prose(3)}`),
      ['Herons', null, null, null],
    );
  });

  test('a page with no article gives its main content, a frameset that of its frame, and data itself', async () => {
    const textOf = async (html: string) => (await (await t.open(html)).article()).text;
    assert.equal(
      await textOf('<nav><a href="/">Home</a></nav><h1>Hours</h1><ul><li>Monday<li>Friday</ul>'),
      'Monday\nFriday',
    );
    assert.match(await textOf(`<div><h1>Heron lamp</h1><div>€189</div></div><div>${prose(3)}</div>`), /^€189\n/);
    const inner = t.site.html('<nav><a href="/">Home</a></nav><p>In a frame.</p>');
    assert.equal(await textOf(`<frameset><frame src="${inner}"></frameset>`), 'In a frame.');
    await t.page.goto(t.site.reply(200, { 'content-type': 'text/plain' }, 'Plain <b> text'));
    assert.equal((await t.page.article()).text, 'Plain <b> text');
  });

  test('a page that hides all of itself until a script comes is read all the same', async () => {
    const page = await t.open('<style>body { visibility: hidden }</style><h1>Herons</h1><p>They are back.</p>');
    assert.deepEqual(
      [await page.markdown(), (await page.article()).text],
      ['# Herons\n\nThey are back.', 'They are back.'],
    );
  });

  test('mainOnly with a selector keeps all of each match but its boilerplate', async () => {
    const page = await t.open(`<main>Not asked for.</main>
      <aside><h2>One</h2><nav><a href="/">Home</a></nav><p hidden>Folded</p></aside><aside><p>Two</p><footer>Small print</footer></aside>`);
    assert.equal(
      await page.markdown({ selector: 'aside', mainOnly: true, includeHidden: true }),
      '## One\n\nFolded\n\nTwo',
    );
  });

  test('text, HTML and an article can leave parts out, and the page keeps them', async () => {
    const page = await t.open(`<!doctype html><nav><a href="/">Home</a></nav><noscript><b>No script</b></noscript>
      <main><h1>Herons</h1><p>Back &amp; <b class="ad">Buy</b>"nesting" &lt;here></p><p hidden>Folded</p><!-- note -->
      <x-note><template shadowrootmode="open"><i class="ad">Buy</i><slot></slot></template>Slotted</x-note><script>0</script></main>
      <footer>Small print</footer>`);
    const [whole, withShadow] = [await page.content(), await page.content({ shadow: true })];
    const part = { mainOnly: true, exclude: ['.ad', 'xpath=//h1'] };
    assert.equal(await page.visibleText(part), 'Back & "nesting" <here>\nSlotted');
    assert.equal(await page.visibleText({ exclude: 'main' }), 'Home\nSmall print');
    assert.equal(
      (await page.content(part)).replace(/\n */, ''),
      '<main><p>Back &amp; "nesting" &lt;here&gt;</p><x-note>Slotted</x-note></main>',
    );
    assert.equal(await page.content({ exclude: '.ad' }), whole.replace('<b class="ad">Buy</b>', ''));
    assert.equal(
      await page.content({ exclude: '.ad', shadow: true }),
      withShadow.replace(/<. class="ad">Buy<..>/g, ''),
    );
    assert.equal((await page.article({ exclude: '.ad' })).text, 'Back & "nesting" <here>\n\nSlotted');
    assert.equal(await page.content(), whole);

    const frames = await t.open(
      `<frameset><frame src="${t.site.html('<p>In a frame.</p><p class="ad">Buy</p>')}"></frameset>`,
    );
    assert.equal(await frames.visibleText({ exclude: '.ad' }), 'In a frame.');
  });
};
