// Pages of many kinds, for the choice of the main content. What must be left out has the attribute `data-drop`, which the
// product does not read. In an article, `data-head` marks what only `article()` leaves out, and `data-caption` a caption.

const SENTENCES = [
  'The grey heron stands in the shallows for hours, waiting for a fish to come within reach of its bill.',
  'Herons nest together in tall trees, and some of their colonies have been in use for centuries.',
  'A hard winter can halve their numbers, though they recover within a few mild years.',
  'In flight the bird folds its neck back, which tells it from a crane or a stork at a distance.',
  'The count began in 1928, and it is the longest such series for any bird in the world.',
];
let sentence = 0;

/** Paragraphs of running text, each unlike the one before. */
export function prose(count: number, attributes = ''): string {
  const next = () => SENTENCES[sentence++ % SENTENCES.length];
  return Array.from({ length: count }, () => `<p ${attributes}>${next()} ${next()}</p>`).join('');
}

const each = (names: string, html: (name: string, index: number) => string) => names.split('|').map(html).join('');
const links = (names: string) => each(names, (name, index) => `<li><a href="/to/${index}">${name}</a>`);
const PICTURE = '<img src="/p.png" alt="A heron" width="200" height="100">';
const MENU = `<div data-drop><a href="/">Marsh Post</a><ul>${links('News|Birds|Rivers|About|Contact')}</ul></div>`;
const FOOT = `<div data-drop><a href="/privacy">Privacy</a> <a href="/terms">Terms</a><p>© 2026 Marsh Post. All rights reserved.</p></div>`;
const HEADLINES = 'Otters return to the upper valley|Why the reed beds are cut in winter|Ten walks for a wet Sunday';
const TEASERS = each(HEADLINES, (name, index) => `<div><h3><a href="/s/${index}">${name}</a></h3>${prose(1)}</div>`);
const COMMENTS = each(
  'Ann|Bo|Cy',
  (name) => `<div><div>${name}, 3 May 2026</div>${prose(2)}<a href="#r">Reply</a></div>`,
);
const products = (names: string) =>
  each(
    names,
    (name, index) =>
      `<div class="card"><a href="/p/${index}">${PICTURE}<h3>${name}</h3></a><div class="card-footer">€${index + 1}9.00</div></div>`,
  );
const TABLE = '<table><tr><th>Year<th>Nests<tr><td>2024<td>310<tr><td>2025<td>342</table>';
const CODE = '<pre><span class="comment"># count the nests</span>\nif nests:\n    total += 1</pre>';
const pager = (place: string) => `<div data-drop><table summary="${place}"><tr><th colspan="3">4.2. Counting<tr>
  <td><a href="a.html">Prev</a> <a href="b.html">Up</a><th>Chapter 4. Surveys<td><a href="c.html">Home</a> <a href="d.html">Next</a></table><hr></div>`;
const IS_ARTICLE = '<meta property="og:type" content="article">';

/** Pages that are mostly one text. */
export const ARTICLES: Record<string, string> = {
  'markup that names nothing': `<title>Herons - Marsh Post</title>${MENU}
    <div><div><h1 data-head>Herons</h1><div data-head>By Ada Reed, 3 May 2026</div><div>${prose(4)}</div></div>
    <div data-drop><h2>Also today</h2>${TEASERS}</div></div>${FOOT}`,

  'a story whose only article element is a teaser': `<div id="content"><h1 data-head>Herons</h1>${prose(1)}</div>
    <aside data-drop><article><h3>Otters</h3></article></aside>`,

  'a wrapper that is named like boilerplate': `${MENU}<h1 data-head>Herons</h1>
    <form class="has-comments sidebar-layout"><input type="hidden" name="children"><div class="share-target">${prose(4)}</div>
    <div class="sidebar" data-drop>${prose(1)}</div></form>`,

  'a body that is cut into parts': `${IS_ARTICLE}${MENU}<div><h1 data-head>Herons</h1>
    <div class="row"><div class="text">${prose(1, 'class="para"')}</div></div><div data-drop>Advertisement</div>
    <div class="row"><div class="text">${prose(9, 'class="para"')}</div></div><div class="newsletter" data-drop>${prose(1)}<input></div>
    <div class="row"><div class="text">${prose(1, 'class="para"')}</div></div></div>${FOOT}`,

  'comments that are longer than the story': `${IS_ARTICLE}${MENU}<div><h1 data-head>Herons</h1><div>${prose(2)}</div>
    <div data-drop><h2>3 comments</h2>${COMMENTS}</div></div>`,

  'further articles below': `${IS_ARTICLE}<title>Herons</title><article><h1 data-head>Herons</h1>${prose(3)}</article>
    <article data-drop><h1>Otters</h1>${prose(8)}</article>`,

  'callouts, code, tables, quotes and pictures': `${MENU}<div><h1 data-head>Counting herons</h1>${prose(2)}
    <aside class="admonition warning"><p>Keep away from the nests.</p></aside>${CODE}<aside><p>Tip: count at dawn.</p></aside>
    <figure>${PICTURE}<figcaption data-caption>A heron at dawn.</figcaption></figure><h2 id="comments">Comments in the log</h2>${TABLE}
    <div class="social-embed"><blockquote><p>We saw twelve nests from the bridge, which is two more than last year.</p></blockquote></div>
    <ul><li><a href="https://birds.example/census">The census</a><li><a href="https://birds.example/map">A map of colonies</a></ul>
    <p data-head>Read more: <a href="/otters">Otters return to the upper valley</a></p>${prose(1)}
    <div class="share-buttons" data-drop><a href="/x">Share</a></div><p data-head>Follow us on Twitter for more.</p></div>
    <div style="position:fixed" data-drop>${prose(1)}</div><div data-drop>This site uses cookies to count its readers. <button>OK</button></div>`,

  'paragraphs written straight into the body': `${MENU}<h1 data-head>Herons</h1>${prose(12)}<div data-drop><ul>${links('Shop|Jobs|Press')}</ul></div>`,

  'paragraphs that are each named like an appeal': `${MENU}<div><h1 data-head>Herons</h1>${prose(5, 'class="subscribe-only"')}</div>${FOOT}`,

  'sections that are named after their subject': `${MENU}<div><h1 data-head>Field notes</h1>${prose(5)}<div id="sharing"><h2>Sharing a hide</h2>${prose(1)}</div>
    <div class="subscribe">${CODE}</div><footer class="footnotes"><p>1. Counted from the bridge, and so too low.</p></footer></div>${FOOT}`,

  'asides, folded questions and a closing list in the text': `${MENU}<article><h1 data-head>Heron pie</h1><div class="part">${prose(4)}
    <aside>It has no heron in it.</aside><aside><h2>Ingredients</h2><ul><li><input type="checkbox"> Two leeks<li>Flour</ul></aside>
    <ul><li>Chop<li>Bake</ul><h2>Sauces</h2><ul>${links('Parsley|Mustard')}</ul><h3><button>Does it keep?</button></h3>${prose(1)}<div class="market-share">${TABLE}</div>
    <h2>Cookies</h2><p class="consent">We use cookies for the crust.</p>${prose(2)}</div>
    <div class="part"><ul><li>Serves four<li>Freezes well</ul></div></article>${FOOT}`,

  'a short story above longer teasers': `${MENU}<article><h1 data-head>Hide closed</h1><p>It opens again on Monday.</p></article>
    <section data-drop><h2>More stories</h2>${TEASERS}</section>${FOOT}`,

  'a layout of tables, and text between line breaks': `<table><tr><td data-drop><a href="/a">Home</a><br><a href="/b">Birds</a><br><a href="/c">Links</a>
    <td><h2 data-head>Herons</h2>${prose(4).replace(/<p >/g, '').replaceAll('</p>', '<br><br>')}</table>`,

  'Chinese, with no spaces': `<title>苍鹭的生活_沼泽邮报</title>${MENU}<div><h1 data-head>苍鹭的生活</h1><div>
    ${'<p>苍鹭常常在浅水里站立几个小时，等待小鱼游到它的嘴边，然后迅速出击。</p>'.repeat(5)}</div></div>${FOOT}`,

  'a story in a shadow root': `${MENU}<x-story><template shadowrootmode="open"><h1 data-head>Herons</h1>${prose(2)}<slot></slot></template>${prose(2)}</x-story>${FOOT}`,
};

/** Pages of other kinds. */
export const OTHER_PAGES: Record<string, string> = {
  'a manual with tables of links above and below': `<title>4.2. Counting</title>${pager('Top')}<div><h2>4.2. Counting</h2>
    <div class="part"><h3>Synopsis</h3>${CODE}</div><div class="part"><h3>Description</h3>${prose(3)}${TABLE}</div>
    <div class="part"><h3>Neighbours</h3><a href="e.html">RINGING</a>, <a href="f.html">MAPPING</a></div></div>${pager('Bottom')}`,

  'a short page of that manual': `<title>4.2. Counting</title>${pager('Top')}<div><h2>4.2. Counting</h2><p>See below.</p></div>${pager('Bottom')}`,

  'a short page above longer small print': `<div role="main"><h1>Hides</h1><p>See the map.</p></div>
    <div class="footer" data-drop>${prose(3)}</div>`,

  'a manual whose sections are about comments and cookies': `<nav data-drop><ul>${links('Syntax|Types')}</ul></nav><section id="syntax"><h1>Syntax</h1>${prose(3)}
    ${each('comments|related-types|cookie-policy', (id) => `<section id="${id}"><h2>${id}</h2>${prose(1)}</section>`)}</section>`,

  'a reference with doc comments, and sections named after their headings': `<title>Nest</title>${MENU}<header><h1>Nest</h1><p>One nest.</p></header>
    <main>${prose(4)}${each('Footer|Newsletter|Social sharing', (name) => `<section id="${name.replace(' ', '-')}"><h2>${name}</h2><p>This option is off until you turn it on.</p></section>`)}
    <section><h3>count</h3><div class="api-comment"><p>The number of eggs.</p></div></section>
    <div class="card">${prose(1)}<div class="card-footer">Since 2.0</div></div>${prose(1)}</main>${FOOT}`,

  'a product whose price is in a column beside its description': `${MENU}<div><h1>Heron lamp</h1>${prose(3)}</div>
    <aside><p>€189</p><button>Add to basket</button></aside>${FOOT}`,

  'products beside their filters': `${MENU}<main><h1>Lamps</h1><aside data-drop><label><input type="checkbox"> Brass</label></aside>
    <div>${products('Heron|Moon|Firefly')}</div><h2>Delivery</h2></main>`,

  'a table of contents': `${MENU}<div><h1>Contents</h1><ul>${links(`${HEADLINES}|Index`)}</ul></div>${FOOT}`,

  'a table of contents in a nav element': `<main><h1>Contents</h1><nav><ul>${links(HEADLINES)}</ul></nav></main>${FOOT}`,

  'an introduction above a long list of links': `${MENU}<div><h1>Reading list</h1>${prose(3)}</div>
    <div><ul>${links(Array(10).fill(HEADLINES).join('|'))}</ul></div>${FOOT}`,

  'products under a long introduction': `${MENU}<div><h1>Lamps</h1>${prose(4)}</div><div>${products('Heron|Moon|Firefly|Reed')}</div>
    <div class="pagination" data-drop><a href="?2">2</a> <a href="?3">3</a></div>${FOOT}`,

  'products that are all called popular': `${MENU}<div class="popular">${products('Heron|Moon|Firefly')}</div>${FOOT}`,

  'one product': `<header data-drop><h1>Lamp shop</h1><nav><a href="/">Home</a></nav></header><div><div>${PICTURE}</div>
    <div><h2>Heron floor lamp</h2><div class="product-sidebar"><p>€189</p><button>Add to basket</button></div><p>A tall brass stem.</p>${TABLE}</div></div>
    <div class="related-products" data-drop>${products('Moon|Firefly|Reed')}</div>${FOOT}`,

  'the front page of a blog': `${MENU}<div><h1>Latest</h1><div>${TEASERS}</div></div>${FOOT}`,

  'a thread': `${MENU}<div><h1>Which lens for herons?</h1><p>Mine is too short. What do you use?</p>
    <div class="replies">${COMMENTS}</div></div>${FOOT}`,

  "a restaurant's menu": `${MENU}<h1>Lunch</h1><div class="menu">${each('Soup|Trout|Tart', (dish) => `<p>${dish} €9</p>`)}</div>${FOOT}`,

  'a landing page': `<header data-drop><a href="/">Marsh</a></header><section><h1>Count birds faster</h1><p>One tap for each nest.</p></section>
    <section><h2>Why</h2>${prose(3)}</section><section><h2>Plans</h2>${TABLE}</section><section><h2>Questions</h2><details><summary>Offline?</summary>Yes.</details></section>
    <footer data-drop>${prose(1)}</footer>`,

  'a main element with a sidebar in it': `<p data-drop>Free delivery this week.</p><main><nav data-drop><a href="/">Home</a></nav><h1>Hours</h1><p>Open daily.</p>
    <aside data-drop><h2>Elsewhere</h2><ul>${links('Shop|Cafe')}</ul></aside></main><div data-drop>${prose(1)}</div>`,
};
