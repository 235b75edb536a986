// Further kinds of lateness and noise. Each page is complete within two seconds, with its marker in the light DOM.
import { article, page, prose, script, shell } from './html.ts';
import type { Cases } from './server.ts';

const SPIN = '<style>@keyframes turn { to { rotate: 1turn } }</style>';
const ring = `${SPIN}<div style="width:40px;height:40px;border:4px dotted;border-radius:50%;animation:turn 1s infinite"></div>`;
const bars = '<div class="skeleton" style="height:20px;margin:8px;background:#ddd"></div>'.repeat(6);

export const moreCases: Cases = {
  // Late through a channel other than fetch.
  xhr: ({ id }) =>
    article(
      id,
      '',
      `const request = new XMLHttpRequest();
      request.open('GET', '/data?ms=400&id=' + id);
      request.onload = () => show(JSON.parse(request.responseText).text);
      request.send()`,
    ),
  jsonp: ({ id }) =>
    article(
      id,
      '',
      `document.head.append(Object.assign(document.createElement('script'), { src: '${script(400, 'done()')}' }))`,
    ),
  'cross-site-api': ({ id, req }) =>
    shell(
      id,
      `fetch('http://localhost:${req.socket.localPort}/data?ms=250&id=' + id, { headers: { 'x-client': 'web' } })
      .then((r) => r.json()).then((d) => show(d.text))`,
    ),
  'first-event': ({ id }) => shell(id, "new EventSource('/one-event?id=' + id).onmessage = (e) => show(e.data)"),

  // Late through the page's own scheduling.
  'debounce-chain': ({ id }) =>
    article(
      id,
      '',
      `const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      after(120).then(() => after(150)).then(() => data(50)).then(() => after(100)).then(done)`,
    ),
  'idle-callback': ({ id }) =>
    article(id, '', 'onload = () => requestIdleCallback(() => data(150).then(show), { timeout: 500 })'),
  'intersection-observer': ({ id }) =>
    shell(
      id,
      `new IntersectionObserver(([entry], observer) => {
      if (!entry.isIntersecting) return;
      observer.disconnect();
      data(200).then(show);
    }).observe(out)`,
    ),
  'sliced-render': ({ id }) =>
    shell(
      id,
      `const { port1, port2 } = new MessageChannel();
      let slices = 0;
      port1.onmessage = () => {
        for (const end = performance.now() + 5; performance.now() < end; );
        ++slices < 60 ? port2.postMessage(0) : done();
      };
      data(50).then(() => port2.postMessage(0))`,
    ),
  'poll-until-ready': ({ id }) =>
    shell(
      id,
      `const poll = setInterval(async () => {
      const { text } = await (await fetch('/job?readyAt=${Date.now() + 1000}&id=' + id)).json();
      if (text) clearInterval(poll), show(text);
    }, 300)`,
      'Preparing your report…',
    ),

  // Only the look of the page says that a long timer matters.
  skeleton: ({ id }) => page(id, `<h1>Herons</h1>${prose}<div id="out">${bars}</div>`, 'setTimeout(done, 1400)'),
  'wordless-spinner': ({ id }) => shell(id, 'setTimeout(done, 1400)', ring),
  'aria-busy': ({ id }) =>
    page(
      id,
      `<h1>Herons</h1>${prose}<div id="out" aria-busy="true">Prices</div>`,
      "setTimeout(() => { out.ariaBusy = 'false'; done(); }, 1400)",
    ),
  'japanese-placeholder': ({ id }) => shell(id, 'setTimeout(done, 1400)', '読み込み中です。しばらくお待ちください'),
  'shadow-placeholder': ({ id }) =>
    article(
      id,
      '',
      `const root = out.attachShadow({ mode: 'open' });
      root.innerHTML = '<div role="progressbar">Loading…</div>';
      setTimeout(() => { root.innerHTML = '<slot></slot>'; done(); }, 1400)`,
    ),

  // Complete as served, and never still.
  carousel: ({ id, marker }) =>
    article(
      id,
      marker,
      `const slides = ['Grey heron', 'Little egret', 'Eurasian bittern'];
      let turn = 0;
      setInterval(() => { slide.innerHTML = '<figure>' + slides[++turn % 3] + '</figure>'; }, 150)`,
      '<div id="slide"><figure>Grey heron</figure></div>',
    ),
  'unread-body': ({ id, marker }) =>
    article(id, marker, "fetch('/bulk').then((response) => { window.kept = response; })"),
  'ad-frame': ({ id, marker, req }) =>
    article(
      id,
      marker,
      '',
      `<iframe width="300" height="250" src="http://localhost:${req.socket.localPort}/never"></iframe>`,
    ),
  'hidden-spinner': ({ id, marker }) =>
    article(id, marker, 'setInterval(() => {}, 1000)', '<div class="spinner" role="progressbar" hidden>Loading…</div>'),
};
