import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import type { MarkdownOptions } from '../../packages/index.ts';
import type { Target } from '../support/target.ts';

const DOT = 'data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==';
const fence = (language: string, code: string) => `\`\`\`${language}\n${code}\n\`\`\``;

export default (t: Target) => {
  /** Puts every input on one page, and compares the markdown of each. The site's origin is left out of addresses. */
  async function check(cases: [html: string, markdown: string][], head = '', options: MarkdownOptions = {}) {
    const page = await t.open(head + cases.map(([html]) => `<section>${html}</section><p>NEXT</p>`).join(''));
    const parts = (await page.markdown(options))
      .replaceAll(`${await page.url()}#`, '#')
      .replaceAll(t.site.origin, '')
      .split(/\n*NEXT\n*/);
    assert.deepEqual(
      parts.slice(0, -1),
      cases.map(([, markdown]) => markdown),
    );
    return page;
  }

  test('a picture has its real address, once', async () => {
    const far = '<div style="height:9000px"></div>';
    await check(
      [
        ['<img alt=a loading=lazy srcset="/w_300,h_2/s.jpg 300w, /w_900,h_6/l.jpg 900w">', '![a](/w_900,h_6/l.jpg)'],
        ['<img alt=a src=/tiny.jpg srcset="/1.jpg, /2.jpg 2x,/3.jpg 1.5x">', '![a](/2.jpg)'],
        ['<img alt=a src=/blank.gif data-original=/b.jpg>', '![a](/b.jpg)'],
        [`<img alt=a src="${DOT}" data-lazy=true data-lazy-src=/c.jpg>`, '![a](/c.jpg)'],
        [`<img alt=a srcset="${DOT}" src=/lq.jpg data-srcset="/d.jpg 1x">`, '![a](/d.jpg)'],
        [`<img alt=a src="${DOT}" data-thumb=/no.jpg data-hi-res=/e.jpg>`, '![a](/e.jpg)'],
        ['<img alt=a src=/pixel-8.jpg data-hover-src=/no.jpg data-zoom=/no.jpg>', '![a](/pixel-8.jpg)'],
        ['<img alt=a data-src="/f_{width}x.jpg" data-widths="[180, 900]">', '![a](/f_900x.jpg)'],
        [
          `<picture><source media="(max-width:9px)" srcset=/no.jpg><source data-srcset=/g.webp><img alt=a src="${DOT}"></picture>`,
          '![a](/g.webp)',
        ],
        [
          `<img alt=a src=/wait.png><noscript><img src="/h.jpg?a=1&amp;b=2" alt='a'></noscript>`,
          '![a](/h.jpg?a=1&b=2)',
        ],
        ['<noscript><img alt=a src=/i.jpg></noscript><img alt=a data-src=/i.jpg>', '![a](/i.jpg)'],
        ['<img alt=a hidden data-cfsrc=/j.jpg><noscript><img alt=a src=/j.jpg></noscript>', '![a](/j.jpg)'],
        ['<img alt=a class=blur-up src=/lq.jpg><img alt=a src=/k.jpg>', '![a](/k.jpg)'],
        ['<img alt=Lamp src=/spacer.gif><noscript><img alt=x width=1 height=1 src=/count></noscript>', 'Lamp'],
        ['<noscript><img alt=x src="/p?c=2"></noscript>Counted', 'Counted'],
      ],
      far,
    );
  });

  test('code has its language and its lines, and nothing else', async () => {
    const code = 'if a:\n    b = 1\n\n2';
    const lines = (wrap: (line: string, number: number) => string, between = '') =>
      code
        .split('\n')
        .map((line, index) => wrap(line, index + 1))
        .join(between);
    const numbers = '1\n2\n3\n4';
    const python = [
      `<div class="highlight-python notranslate"><div class=highlight><pre>${lines((line, n) => `<span class=linenos>${n} </span>${line}\n`)}</pre></div></div>`,
      `<div class="highlight-python notranslate"><table class=highlighttable><tr><td class=linenos><pre>${numbers}</pre><td class=code><div><pre>${code}\n</pre></div></table></div>`,
      `<div class="language-python highlighter-rouge"><div class=highlight><pre><code><table><tr><td class="rouge-gutter gl"><pre class=lineno>${numbers}\n</pre><td class=rouge-code><pre>${code}\n</pre></table></code></pre></div></div>`,
      `<pre><code data-lang=python>${lines((line, n) => `<span style="display:flex"><span style="user-select:none">${n}</span><span>${line}\n</span></span>`)}</code></pre>`,
      `<table class=lntable><tr><td><pre><code>${numbers}</code></pre><td><pre><code class=language-python>${code}</code></pre></table>`,
      `<div class=code-toolbar><pre class="line-numbers language-python"><code>${code}<span class=line-numbers-rows><span></span></span></code></pre><div class=toolbar><span>Python</span><button>Copy</button></div></div>`,
      `<pre><code class="hljs python"><table>${lines((line, n) => `<tr><td class=hljs-ln-numbers data-line-number=${n}><td class=hljs-ln-code>${line}`)}</table></code></pre>`,
      `<div class=language-python><button title="Copy Code"></button><span class=lang>python</span><pre class=shiki><code>${lines((line) => `<span class=line>${line}</span>`, '\n')}</code></pre><div class=line-numbers-wrapper>1<br>2</div></div>`,
      `<pre data-language=python><code style="display:grid">${lines((line) => `<span data-line>${line}</span>`, '\n')}</code></pre>`,
      `<pre class="prism-code language-python"><code>${lines((line) => `<span class=token-line>${line}<br></span>`)}</code></pre>`,
      `<pre lang=python>${lines((line) => `<div>${line || '<br>'}</div>`)}</pre>`,
      `<pre class="prettyprint lang-python"><ol>${lines((line) => `<li>${line}</li>`)}</ol></pre>`,
      `<table data-tagsearch-lang=Python>${lines((line) => `<tr><td class=blob-num></td>\n<td class=blob-code style="white-space:pre">${line || '\n'}</td></tr>\n`)}</table>`,
      `<div class="highlight highlight-source-python"><pre>${code}</pre><div><clipboard-copy>Copy</clipboard-copy></div></div>`,
      `<div><div class=example-header><span class=language-name>python</span><button>Copy to Clipboard</button></div><pre class="brush: python notranslate">${code}</pre></div>`,
      `<div class="syntaxhighlighter python"><div class=toolbar><a href=#>?</a></div><table><tr><td class=gutter>${lines((_, n) => `<div class=line>${n}</div>`)}<td class=code><div>${lines((line) => `<div class=line><code>${line.replace(/^ +/, (indent) => '&nbsp;'.repeat(indent.length)) || '&nbsp;'}</code></div>`)}</div></table></div>`,
      `<pre><div><div>python<button>Copy</button></div><div><code class=language-python>${code}</code></div></div></pre>`,
    ];
    const page = await check([
      ...python.map((html): [string, string] => [html, fence('python', code)]),
      [
        '<div class="highlight-pycon notranslate"><div><span class=copybutton>&gt;&gt;&gt;</span><pre><span class=gp style="user-select:none">&gt;&gt;&gt; </span>1\n<span class=go>1</span></pre></div></div>',
        fence('pycon', '>>> 1\n1'),
      ],
      ['<div class=lang-en><pre style="user-select:none"><span>7</span> x</pre></div>', fence('', '7 x')],
      ['<pre>  ```js\n  a\n  ```</pre>', '````\n  ```js\n  a\n  ```\n````'],
      ['<p><code>a`b <em>c_d</em></code> <code><a href=/f>f()</a></code>', '``a`b c_d`` [`f()`](/f)'],
      [
        '<div class=copy>Some words of advice that are long enough to be prose.</div><pre>a</pre><button>Run</button>',
        `Some words of advice that are long enough to be prose.\n\n${fence('', 'a')}\n\nRun`,
      ],
    ]);
    assert.deepEqual(await page.tables(), []);
    assert.equal(await page.markdown({ selector: '.shiki code' }), fence('python', code));
  });

  test('a heading loses its permalink and keeps its words', async () => {
    await check([
      ['<h2>Use<a class=headerlink href=#use>¶</a></h2>', '## Use'],
      ['<h2><a href=#use>#</a> C#</h2>', '## C#'],
      ['<h2>Use<a class=hash-link href=#use>\u200b</a><a href=#use><img src=/link.svg alt=link></a></h2>', '## Use'],
      ['<h2><a class=header-anchor href=#use>Use <span aria-hidden=true>§</span></a></h2>', '## Use'],
      ['<h2><a class=anchor href=#link>Link</a></h2>', '## Link'],
      ['<h2><a href=/post>Post</a><div>two</div></h2>', '## [Post](/post) two'],
      ['<h2>Use</h2><a class=sl-anchor-link href=#use>Section titled “Use”</a>', '## Use'],
      [
        '<dl><dt>open()<a class=headerlink href=#open>¶</a><dd>See <a href=/law#s>§</a> 4.</dl>',
        'open()\n\nSee [§](/law#s) 4.',
      ],
      [
        '<table><caption>Sizes<a class=headerlink href=#t>¶</a></caption><tr><th>A<tr><td>1</table>',
        'Sizes\n\n| A |\n| --- |\n| 1 |',
      ],
    ]);
    assert.equal((await t.page.tables())[0].caption, 'Sizes');
  });

  test('signatures, terms, admonitions, footnotes and powers keep their meaning', async () => {
    const cite = (id: string, text: string) => `<a role=doc-noteref href=#${id}>${text}</a>`;
    const page = await check([
      [
        '<dl><dt class="sig py"><em>class </em><a href=/t>T</a> f(<em>*a_b</em>)<a href=/src><span class=viewcode-link>source</span></a><a class=headerlink href=#f>¶</a><br><dd>Does.</dl>',
        '**`class T f(*a_b)`** [source](/src)\n\nDoes.',
      ],
      ['<dl><dt id=term-loader style=font-weight:bold>a <b>loader</b><dd>Loads.</dl>', '**a loader**\n\nLoads.'],
      [
        '<div class="admonition note"><p class=admonition-title>Note<p>One<pre>a</pre></div>After',
        '> **Note**\n> \n> One\n> \n> ```\n> a\n> ```\n\nAfter',
      ],
      [
        `<p>A ${cite('n1', '[1]')}, b<sup>${cite('n2', '1')}</sup>, c ${cite('n3', '3')}</p>
        <aside id=n1><span class=label>[<a role=doc-backlink href=#r>1</a>]</span><p>One<p>More</aside>
        <ol><li id=n2>- Two <a class=footnote-back href=#r>↩</a></ol><p id=n3 hidden>Hidden`,
        'A [^1], b[^1-2], c [3](#n3)\n\n[^1]: One\n\n    More\n\n[^1-2]: \\- Two',
      ],
      ['<h2><a href=#toc>Why</a><a href=#why>¶</a></h2><h2>Searching<a href=#s>¶</a></h2>', '## Why\n\n## Searching'],
      ['<table><tr><th>A<tr><td><p>One<p>Two<tr><td>&nbsp;</table>', '| A |\n| --- |\n| One <br> Two |'],
      [
        '<em>x</em><sup>12</sup>, 2<sup>n-1</sup>, 10<sup>-3</sup>, 2<sup>nd</sup>, 2<sup>e</sup>, word<sup>1</sup>',
        '*x*^12, 2^(n-1), 10^-3, 2nd, 2e, word1',
      ],
    ]);
    assert.deepEqual(page.lastReadiness!.doubts, []);
  });

  test('only what markdown would misread is escaped', async () => {
    await check([
      ['<h2>3. a_b __init__ *</h2>', '## 3. a_b \\_\\_init\\_\\_ \\*'],
      ['<p><a href=/a>>>></a> <em>x</em>- y<br>> z<br>==<br>--help', '[>>>](/a) *x*- y  \n\\> z  \n\\==  \n--help'],
      [
        '<blockquote><ol><li>2. a<li>- b<li># c<li>3) d</ol></blockquote>',
        '> 1. 2\\. a\n> 2. \\- b\n> 3. \\# c\n> 4. 3\\) d',
      ],
    ]);
  });

  test('a formula is TeX, once', async () => {
    const noted = (tex: string, more = '') =>
      `<math ${more}><semantics><mi>x</mi><annotation encoding=application/x-tex>${tex}</annotation></semantics></math>`;
    const katex = (tex: string) =>
      `<span class=katex><span class=katex-mathml>${noted(tex)}</span><span class=katex-html aria-hidden=true>x</span></span>`;
    await check([
      [`<p>So ${katex('a_1 * \\{b\\} &lt; c')}, and _so.`, 'So $a_1 * \\{b\\} < c$, and \\_so.'],
      [`<p>So <span class=katex-display>${katex('a % why\n+ 5\\%')}</span>`, 'So\n\n$$a + 5\\%$$'],
      [
        '<p><span class=MathJax_Preview>x2</span><span class=MathJax><nobr>x2</nobr><math><mi>x</mi></math></span><script type=math/tex>x^2</script></p><div class=MathJax_Display><span class=MathJax>y</span></div><script type="math/tex; mode=display">y_1</script>',
        '$x^2$\n\n$$y_1$$',
      ],
      [
        `<span class=mwe-math-element><span hidden>${noted('{\\displaystyle e^{i}}', 'display=block')}</span><img class=mwe-math-fallback-image-display src=/e.svg alt=e></span>`,
        '$$e^{i}$$',
      ],
      [
        '<math><mfrac><mrow><mo>−</mo><mi>α</mi><mi>b</mi></mrow><msqrt><msubsup><mi>x</mi><mi>i</mi><mn>2</mn></msubsup></msqrt></mfrac><mo>≤</mo><mi>sin</mi><mo>&#x2061;</mo><mi>y</mi><mtext> if </mtext><mfenced><mi>a</mi><mi>b</mi></mfenced></math>',
        '$\\frac{-\\alpha b}{\\sqrt{x_{i}^{2}}}\\le\\sin y\\text{ if }(a,b)$',
      ],
      [
        '<math><mtable><mtr><mtd><mn>1</mn></mtd><mtd><mn>2</mn></mtd></mtr><mtr><mtd><mn>3</mn></mtd></mtr></mtable></math>',
        '$\\begin{matrix}1 & 2 \\\\ 3\\end{matrix}$',
      ],
      [
        '<span class="math inline">\\(a_b\\)</span> <img class=latex src=/l.png alt="c^d"> <span class=math>is_fun</span>',
        '$a_b$ $c^d$ is_fun',
      ],
    ]);
  });

  test('MathJax 3 gives the TeX that was written, and what it drew is read where that is gone', async () => {
    const script = readFileSync(new URL('../../node_modules/mathjax/es5/tex-svg.js', import.meta.url));
    const written = 'a_b^c\\sum_d^e\\sqrt[3]{f}\\hat g\\sqrt{h}';
    const page = await t.open(
      `<p>So \\(\\dfrac12\\):</p><p>$$${written}$$</p><script src="${t.site.reply(200, { 'content-type': 'text/javascript' }, script)}"></script>`,
    );
    await page.evaluate('MathJax.startup.promise.then(() => null)');
    assert.equal(await page.markdown(), `So $\\dfrac12$:\n\n$$${written}$$`);
    const rebuilt = 'So $\\frac{1}{2}$:\n\n$$a_{b}^{c}\\sum_{d}^{e}\\sqrt[3]{f}\\hat{g}\\sqrt{h}$$';
    await page.evaluate('void (window.MathJax = undefined)');
    assert.equal(await page.markdown(), rebuilt);
    await page.evaluate(() => document.querySelectorAll('mjx-assistive-mml').forEach((each) => each.remove()));
    assert.equal(await page.markdown(), rebuilt);
  });

  test('exclude and includeHidden, also with selector and mainOnly', async () => {
    const page =
      await t.open(`<nav hidden>Menu</nav><main><h1>FAQ</h1><div class=ad><p>Buy</p></div><p>Q<span hidden>A</span></p>
      <div hidden><p>Folded</p><pre>a<br>b</pre><p class=ad>Buy more</p><script>1</script></div><p style="visibility:hidden">Faint</p>
      <table><tr><th>A<th class=ad>Ad<th>B<tr><td class=ad>x<td class=ad>y<td>2<tr class=ad><td>3<td class=ad>4<td>5<tr hidden><td>6<td class=ad>7<td>8</table></main>`);
    const table = '| A | B |\n| --- | --- |\n|  | 2 |';
    assert.equal(await page.markdown({ exclude: '.ad' }), `# FAQ\n\nQ\n\n${table}`);
    assert.equal(
      await page.markdown({ exclude: ['.ad', 'text="Faint"', '//h1'], includeHidden: true, mainOnly: true }),
      `Q A\n\nFolded\n\n${fence('', 'a\nb')}\n\n${table}\n| 6 | 8 |`,
    );
    assert.equal(
      await page.markdown({ selector: 'p, nav', exclude: 'div', includeHidden: true }),
      'Menu\n\nQ A\n\nFaint',
    );
    await assert.rejects(page.markdown({ exclude: ['p', '[['] }), { name: 'InvalidSelectorError' });
    await assert.rejects(page.markdown({ exclude: [''] }), { name: 'InvalidArgumentError' });
  });

  test('frames are read in place, and one that cannot be read leaves a note and a doubt', async () => {
    const { site } = t;
    const inner = site.crossSite(site.html('<h2>Inner</h2><p class=ad>Buy</p><iframe srcdoc="<p>Deep</p>"></iframe>'));
    const json = site.reply(200, { 'content-type': 'application/json' }, '{"a_b":1}');
    const missing = site.reply(404, { 'content-type': 'text/html' }, 'Gone');
    const page = await t.open(`<p>Before</p><div id=a><iframe src="${inner}"></iframe></div><p>&lt;iframe 0></p>
      <iframe hidden srcdoc=Hidden></iframe><iframe src="${json}"></iframe><iframe title=Map src="${missing}"></iframe>
      <div style="height:20000px"></div><iframe loading=lazy src="${site.html('<p>Lazy')}"></iframe>`);
    assert.equal(await page.markdown(), 'Before\n\n\\<iframe 0>');
    const note = `(The frame [Map](${missing}) was not read: the frame's server answered with status 404.)`;
    assert.equal(
      await page.markdown({ frames: true, exclude: '.ad' }),
      ['Before', '## Inner', 'Deep', '\\<iframe 0>', fence('json', '{"a_b":1}'), note, 'Lazy'].join('\n\n'),
    );
    assert.match(page.lastReadiness!.doubts.join(), /^frame .* was not read: .*404\.$/);
    assert.equal(await page.markdown({ frames: true, selector: '#a' }), '## Inner\n\nBuy\n\nDeep');
    assert.deepEqual(page.lastReadiness!.doubts, []);
    assert.equal(await page.markdown({ frames: true, selector: 'h2', exclude: '[title]' }), '## Inner');
    assert.equal(await page.markdown({ frames: true, selector: '[hidden]', includeHidden: true }), 'Hidden');
  });

  test('a page that is only frames gives their words', async () => {
    const { site } = t;
    const body = site.html('<h1>Story</h1>');
    const page = await t.open(
      `<frameset cols="20%,*"><frame name=menu src="${site.html('Menu')}"><frame src="${body}"><noframes>Old</noframes></frameset>`,
    );
    assert.deepEqual(
      [
        await page.markdown(),
        await page.visibleText(),
        await page.markdown({ mainOnly: true }),
        await page.markdown({ frames: false }),
      ],
      ['Menu\n\n# Story', 'Menu\nStory', '# Story', ''],
    );
    await t.open(
      `<div><iframe src="${site.reply(403, { 'content-type': 'text/html' }, '<h1>You have been blocked</h1>')}"></iframe></div>`,
    );
    await assert.rejects(page.markdown(), { name: 'BlockedError' });
  });

  test('ARIA tables and grids are tables', async () => {
    const cell = (text: string, more = '', role = 'gridcell') => `<span role=${role} ${more}>${text}</span>`;
    const head = (text: string, more = '') => cell(text, more, 'columnheader');
    const row = (cells: string, more = '') => `<div role=row ${more}>${cells}</div>`;
    const page = await check([
      [
        `<div role=table aria-label=Birds><div role=rowgroup>${row(head('Bird', 'aria-rowspan=2') + head('Year', 'aria-colspan=2'))}${row(head('25') + head('26'))}</div>
        <div><div role=rowgroup>${row(`<div>${cell('Heron', '', 'rowheader')}</div>${cell('3', 'aria-colindex=3')}`)}${row(cell('No'), 'hidden')}</div></div><p>1 of 1</p></div>`,
        'Birds\n\n| Bird | Year / 25 | Year / 26 |\n| --- | --- | --- |\n| Heron |  | 3 |\n\n1 of 1',
      ],
      [
        `<div role=treegrid aria-rowcount=90>${row(head('A', 'aria-colindex=1') + head('E', 'aria-colindex=5'), 'aria-rowindex=1')}
        ${row(cell('a3', 'aria-colindex=1'), 'aria-rowindex=3')}${row(cell('a2', 'aria-colindex=1'), 'aria-rowindex=2')}${row(cell('e2', 'aria-colindex=5'), 'aria-rowindex=2')}</div>`,
        '| A | E |\n| --- | --- |\n| a2 | e2 |\n| a3 |  |',
      ],
      [
        '<div role=grid><table><tr><th>A<th>B</table><table><tr><td>1<td>2</table></div>',
        '| A | B |\n| --- | --- |\n| 1 | 2 |',
      ],
      [`<div role=grid>${row(cell('<h3>Card</h3>'))}</div>`, '### Card'],
    ]);
    assert.deepEqual(await page.tables(), [
      { caption: 'Birds', headers: ['Bird', 'Year / 25', 'Year / 26'], rows: [['Heron', '', '3']] },
      {
        caption: null,
        headers: ['A', 'E'],
        rows: [
          ['a2', 'e2'],
          ['a3', ''],
        ],
        missingRows: 87,
      },
      { caption: null, headers: ['A', 'B'], rows: [['1', '2']] },
    ]);
  });
};
