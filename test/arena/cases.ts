// Each case maps a visit to its HTML. The comments say what a driver can get wrong.
import { setTimeout as sleep } from 'node:timers/promises';
import { article, page, prose, script, shell } from './html.ts';
import type { Cases } from './server.ts';

const images = (count: number, ms: number): string =>
  Array.from({ length: count }, (_, n) => `<img alt="" src="/image?ms=${ms}&n=${n}">`).join('');

export const cases: Cases = {
  // Complete as served: any wait is waste.
  static: ({ id, marker }) => article(id, marker),
  tiny: ({ marker }) => `<!doctype html><title>Status</title><p>${marker}</p>`,
  gallery: ({ id, marker }) => article(id, marker, '', images(20, 30)),
  'slow-image': ({ id, marker }) => article(id, marker, '', images(1, 3000)),

  // Complete only later: returning early loses the content.
  fetch: ({ id }) => shell(id, 'data(150).then(show)'),
  waterfall: ({ id }) => shell(id, 'data(100).then(() => data(100)).then(() => data(100)).then(show)'),
  'slow-api': ({ id }) => shell(id, 'data(1500).then(show)', 'Loading…'),
  'timer-then-fetch': ({ id }) => shell(id, 'setTimeout(() => data(50).then(show), 900)'),
  'lazy-modules': ({ id }) => shell(id, `import('${script(100, `import('${script(100, 'done()')}')`)}')`),
  websocket: ({ id }) =>
    shell(id, "new WebSocket('ws://' + location.host + '/?ms=700&id=' + id).onmessage = (e) => show(e.data)"),
  worker: ({ id }) => shell(id, `new Worker('${script(0, 'setTimeout(() => postMessage(1), 700)')}').onmessage = done`),
  'streamed-fetch': ({ id }) =>
    shell(
      id,
      `fetch('/trickle?id=' + id).then(async (r) => {
      const reader = r.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let text = '', part; !(part = await reader.read()).done; ) show(text += part.value);
    })`,
    ),
  'streamed-html': async ({ id, marker, res }) => {
    const [first, rest] = page(id, `${prose}<!--later-->`).split('<!--later-->');
    res.write(first);
    await sleep(600);
    return `<p>${marker}</p>${rest}`;
  },
  'frame-by-frame': ({ id }) =>
    shell(
      id,
      `let rows = 0;
      (function draw() {
        out.insertAdjacentHTML('beforebegin', '<p>Row ' + rows + ' of the survey table</p>');
        ++rows < 20 ? requestAnimationFrame(draw) : done();
      })()`,
    ),
  'late-price': ({ id }) => article(id, '', 'setTimeout(() => data(100).then(show), 250)'),
  'slow-section': ({ id }) => article(id, '', 'data(1700).then(show)'),

  // The page never goes quiet: waiting for silence never ends.
  'long-poll': ({ id }) =>
    shell(id, "fetch('/never'); data(300).then((text) => show(text + ' ' + 'heron '.repeat(120)))"),
  'event-stream': ({ id, marker }) => article(id, marker, "new EventSource('/events')"),
  heartbeat: ({ id, marker }) =>
    article(id, marker, "navigator.sendBeacon('/never'); setInterval(() => fetch('/image'), 200)"),
  clock: ({ id, marker }) =>
    article(
      id,
      marker,
      '(function tick() { now.textContent = Date.now(); setTimeout(tick, 100); })()',
      '<span id="now"></span>',
    ),
  'idle-timers': ({ id, marker }) =>
    article(
      id,
      marker,
      "setTimeout(() => fetch('/image'), 5000); (function spin() { requestAnimationFrame(spin); })()",
    ),
  'hung-third-party': ({ id, marker, req }) =>
    article(id, marker, '', `<script async src="http://localhost:${req.socket.localPort}/never"></script>`),

  // The first document is not the one that was wanted.
  'meta-refresh': ({ id, marker, query }) =>
    query.next
      ? article(id, marker)
      : page(id, 'Redirecting', '', '<meta http-equiv="refresh" content="1;url=?next=1">'),
  'script-redirect': ({ id, marker, query }) =>
    query.next
      ? article(id, marker)
      : article(id, '', "onload = () => setTimeout(() => location.replace('?next=1'), 50)"),
  challenge: ({ id, marker, req, res }) => {
    if (req.headers.cookie?.includes(`pass=${id}`)) return article(id, marker);
    res.writeHead(403, { 'cf-mitigated': 'challenge' });
    return `<!doctype html><title>Just a moment...</title><p>Checking your browser.</p>
      <script>setTimeout(() => { document.cookie = 'pass=${id}'; location.reload(); }, 1200)</script>`;
  },
};
