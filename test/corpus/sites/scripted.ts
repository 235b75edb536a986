// Server-rendered pages to which a script adds a part.
import { ageOf, layout, paragraphs, product, type Sites, STORY } from '../site.ts';

const HTMX = '<script src="/npm/htmx.org/dist/htmx.min.js"></script>';

const quoteInProgress = (id: string | null): string =>
  `<div hx-get="quote?id=${id}" hx-trigger="load delay:600ms" hx-swap="outerHTML">We are asking our carriers for their best rate.</div>`;

/** The pages that look more or less finished as served, and are not. */
export const scripted: Sites = {
  'htmx-load': {
    title: 'Issue 214',
    head: () => HTMX,
    body: () =>
      layout(`<h1>The hide at Sluice Point leaks</h1>
<div hx-get="status" hx-trigger="load"><img class="htmx-indicator" src="/images/bars.svg" width="40" alt=""></div>
${paragraphs(STORY.slice(0, 1))}<h2>Comments</h2>
<div hx-get="comments" hx-trigger="revealed" hx-swap="outerHTML"></div>`),
    noise: ['notifications'],
    api: {
      status: '<p>Assigned to the Tuesday work party</p>',
      comments: `<p>The felt has lifted at the north corner.</p>
<div hx-get="comments/older" hx-trigger="revealed" hx-swap="outerHTML"></div>`,
      'comments/older': '<p>I can bring a ladder and tar.</p>',
    },
    expected: ['Assigned to the Tuesday work party', 'The felt has lifted', 'I can bring a ladder and tar.'],
  },
  'htmx-poll': {
    title: 'Freight quote',
    head: () => HTMX,
    body: ({ id }) => layout(`<h1>Your freight quote</h1><p>One pallet, Hull to Rotterdam.</p>${quoteInProgress(id)}`),
    noise: ['analytics'],
    api: {
      quote: (call) =>
        ageOf(call) < 1000 ? quoteInProgress(call.query.get('id')) : '<p>North Sea Lines: €186, two days</p>',
    },
    expected: ['North Sea Lines: €186, two days'],
  },
  'turbo-frames': {
    title: 'Sixty years of counting',
    head: () => '<script type="module" src="turbo-frames.js"></script>',
    body: () =>
      layout(`<h1>Sixty years of counting</h1><turbo-frame id="author" src="author" loading="lazy"></turbo-frame>
${paragraphs(STORY)}<turbo-frame id="replies" src="replies"><p>Fetching replies</p></turbo-frame>`),
    noise: ['analytics', 'images', 'session'],
    api: {
      author: '<turbo-frame id="author"><p>By Wren Adeyemi, county recorder</p></turbo-frame>',
      replies: `<turbo-frame id="replies"><p>My grandfather is in those notebooks.</p>
<turbo-frame id="votes" src="votes"></turbo-frame></turbo-frame>`,
      votes: '<turbo-frame id="votes">23 readers found this helpful</turbo-frame>',
    },
    expected: ['By Wren Adeyemi', 'My grandfather is in those notebooks.', '23 readers found this helpful'],
  },
  datatables: {
    title: 'Ringing register',
    body: ({ other }) => `${layout(`<h1>Ringing register</h1>${paragraphs(STORY.slice(1, 2))}
<table id="rings"><thead><tr><th>Ring</th><th>Species</th><th>Weight</th></tr></thead></table>`)}
<script src="${other}/npm/jquery/dist/jquery.min.js"></script>
<script src="${other}/npm/datatables.net/js/dataTables.min.js"></script><script src="datatables.js"></script>`,
    noise: ['analytics', 'consent'],
    api: {
      'api/rings': {
        data: Array.from({ length: 60 }, (_, n) => [`NB-${7100 + n}`, ['Dunlin', 'Knot', 'Redshank'][n % 3], 48 + n]),
      },
    },
    expected: ['NB-7100', 'NB-7109', 'of 60 entries'],
  },
  requirejs: {
    title: 'Field notebook',
    head: () => '<script data-main="main" src="/npm/requirejs/require.js"></script>',
    body: () => product('Field notebook', '<div id="prices">--</div>'),
    files: ['main.js', 'prices.js', 'money.js'],
    noise: ['analytics', 'carousel', 'chat-poll', 'cart'],
    api: {
      'api/prices': [
        { from: 1, cents: 890 },
        { from: 10, cents: 745 },
      ],
    },
    expected: ['From 1: €8.90 each', 'From 10: €7.45 each'],
  },
  'reviews-widget': {
    title: 'Steel flask',
    body: ({ id, other }) =>
      `${product('Steel flask', '<p>€27.00</p>', `<div class="verdict-widget" data-product="${id}"></div>`)}
<script async src="${other}/reviews-widget/reviews-widget.js"></script>`,
    noise: ['analytics', 'consent', 'carousel', 'images'],
    api: {
      'v1/summary': { text: 'Rated 4.6 by 128 buyers', pageSize: 2 },
      'v1/reviews': ['Tea was still hot at dusk.', 'The lid doubles as a decent cup.'],
    },
    expected: ['Rated 4.6 by 128 buyers', 'Tea was still hot at dusk.', 'The lid doubles as a decent cup.'],
  },
  mathjax: {
    title: 'Estimating a flock',
    head: ({ other }) => `<script id="MathJax-script" async src="${other}/npm/mathjax/es5/tex-mml-chtml.js"></script>`,
    // \cancel is in an extension that MathJax fetches when it meets it.
    body: () =>
      layout(String.raw`<h1>Estimating a flock</h1>${paragraphs(STORY)}
<p>If \(M\) birds are ringed, and \(R\) of a later catch of \(C\) wear a ring, then</p>\[N = \frac{MC}{R}\]
<p>and for last winter</p>\[N = \frac{\cancel{40} \cdot 1375}{\cancel{40}} = 1375\]`),
    noise: ['analytics'],
    expected: ['<mjx-container', '<mi>R</mi></mfrac>', '</menclose></mfrac><mo>=</mo><mn>1375</mn>'],
  },
  countup: {
    title: 'Our year',
    body: () =>
      `${layout(`<h1>Our year</h1><p><b data-figure="birds">0</b> birds counted</p>
<p><b data-figure="hours">0</b> hours given</p>${paragraphs(STORY)}`)}<script defer src="countup.js"></script>`,
    noise: ['consent', 'images'],
    api: { 'api/figures': { birds: 184_302, hours: 9417 } },
    expected: ['184,302', '9,417'],
  },
  i18next: {
    title: 'Northbank',
    lang: 'ja',
    body: () =>
      `${layout(`<h1 data-i18n="title"></h1><p data-i18n="intro"></p><h2 data-i18n="help:heading"></h2>
<p data-i18n="help:returns"></p>`)}<script defer src="i18next.js"></script>`,
    noise: ['chat-socket', 'analytics'],
    api: {
      'locales/ja/common.json': { title: '配送と返品', intro: '正午までのご注文は当日発送します。' },
      'locales/ja/help.json': { heading: 'よくある質問' },
      'locales/en/common.json': { title: 'Delivery and returns', intro: 'Order by noon and we send it today.' },
      'locales/en/help.json': { heading: 'Questions', returns: 'Returns are free for sixty days.' },
    },
    expected: ['配送と返品', '正午までのご注文は当日発送します。', 'よくある質問', 'Returns are free for sixty days.'],
  },
};
