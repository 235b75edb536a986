// Pages that look finished and are not, each with some evidence of it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { describe, test } from 'node:test';
import { WebSocketServer } from 'ws';
import { cases } from '../arena/cases.ts';
import { moreCases } from '../arena/more-cases.ts';
import { startArena } from '../arena/server.ts';
import {
  ask,
  fill,
  ifRunAhead,
  PRICE,
  type Scenario,
  SHOW,
  startScenario,
  withoutSlot,
  withSlot,
} from '../support/scenario.ts';
import { PROSE } from '../support/site.ts';
import { type Target, visitScenario } from '../support/target.ts';

/** A page whose code is in a file, where it cannot be read for the names of slots. */
const bundled = (main: string, code: string, routes: Scenario['routes'] = {}): Scenario => ({
  html: `<main>${PROSE}${main}</main><script src="/app.js"></script>`,
  routes: { '/app.js': { body: code }, ...routes },
});
const retry = (delay: string, tries = 'Infinity') =>
  `(function load(n) { fetch('/price').then(async (r) =>
    r.ok ? add(await r.text()) : n < ${tries} && setTimeout(load, ${delay}, n + 1)) })(0)`;

const LATE: Record<string, Scenario> = {
  'an async script from another site': {
    html: withoutSlot('', '<script async src="{{other}}/widget.js"></script>'),
    routes: { '/widget.js': { delay: 150, body: `add('Price: ' + 42)` } },
  },
  "a vendor's slow API, for an empty container": {
    html: `<main>${PROSE}<div class="offers"></div></main><script async src="{{other}}/embed.js"></script>`,
    routes: {
      '/embed.js': {
        body: `fetch(new URL('/x', document.currentScript.src)).then((r) => r.text())
          .then((text) => document.querySelector('.offers').append(text))`,
      },
      '/x': { delay: 2600, body: PRICE },
    },
  },
  'an own request of over 3 s': {
    html: withoutSlot(`${ask('/price')}.then(add)`),
    routes: { '/price': { delay: 3500, body: PRICE } },
  },
  'a request that is awaited only by a later script': {
    html: withoutSlot(`const early = fetch('/price'); setTimeout(async () => add(await (await early).text()), 50)`),
    routes: { '/price': { delay: 500, body: PRICE } },
  },
  'one request after another, with nothing shown until the last': {
    html: withoutSlot(`(async () => { let text;
      for (let n = 0; n < 8; n++) text = await (await fetch('/item?n=' + n)).text(); add(text) })()`),
    routes: { '/item': { delay: 40, body: PRICE } },
  },
  'one request after another, with a timer between each two': {
    html: withoutSlot(`(function load(n) { fetch('/item?n=' + n).then((r) => r.text())
      .then((text) => (n < 5 ? setTimeout(load, 50, n + 1) : add(text))) })(0)`),
    routes: { '/item': { body: PRICE } },
  },
  'the same pause before and after a request': {
    html: withoutSlot(`const sleep = () => new Promise((resolve) => setTimeout(resolve, 700));
      (async () => { await sleep(); const text = await ${ask('/price')}; await sleep(); add(text) })()`),
    routes: { '/price': { body: PRICE } },
  },
  'the reply of a worker': {
    html: withoutSlot(
      `const worker = new Worker('/w.js'); worker.onmessage = (e) => add(e.data); worker.postMessage(1)`,
    ),
    routes: { '/w.js': { delay: 100, body: `onmessage = () => setTimeout(() => postMessage('Price: ' + 42), 400)` } },
  },
  'the reply of a worker that first says it is ready': {
    html: withoutSlot(
      `const worker = new Worker('/w.js'); worker.onmessage = (e) => e.data && add(e.data); worker.postMessage(1)`,
    ),
    routes: {
      '/w.js': { body: `postMessage(''); onmessage = () => setTimeout(() => postMessage('Price: ' + 42), 400)` },
    },
  },
  'a page that has put its own `then` on promises, as zone.js does': {
    html: withoutSlot(`const { then } = Promise.prototype; let isInZone = false;
      Promise.prototype.then = function (next, fail) {
        return then.call(this, next && ((value) => { isInZone = true; try { return next(value) } finally { isInZone = false } }), fail) };
      ${ask('/price')}.then((text) => isInZone && add(text))`),
    routes: { '/price': { delay: 200, body: PRICE } },
  },
  'the reply of a shared worker': {
    html: withoutSlot(
      `const { port } = new SharedWorker('/w.js'); port.onmessage = (e) => add(e.data); port.postMessage(1)`,
    ),
    routes: {
      '/w.js': {
        body: `onconnect = ({ ports: [port] }) => (port.onmessage = () => setTimeout(() => port.postMessage('Price: ' + 42), 400))`,
      },
    },
  },
  'the reply of a service worker, through a port': {
    html: withoutSlot(`navigator.serviceWorker.register('/sw.js'); navigator.serviceWorker.ready.then(({ active }) => {
      const { port1, port2 } = new MessageChannel(); port1.onmessage = (e) => add(e.data); active.postMessage(1, [port2]) })`),
    routes: {
      '/sw.js': {
        delay: 200,
        body: `onmessage = (e) => setTimeout(() => e.ports[0].postMessage('Price: ' + 42), 400)`,
      },
    },
  },
  'the first message of a stream, for an empty list': bundled(
    '<ul></ul>',
    `new EventSource('/live').onmessage = (e) => document.querySelector('ul').append(e.data)`,
    { '/live': { events: [[2600, PRICE]] } },
  ),
  'the later batches of a stream': {
    html: withoutSlot(`new EventSource('/live').onmessage = (e) => add(e.data)`),
    routes: {
      '/live': {
        events: [
          [20, 'One offer. '],
          [400, 'Another. '],
          [400, PRICE],
        ],
      },
    },
  },
  'a placeholder in words that we do not know': bundled(
    '<p role="status">Yhdistetään huutokauppaan</p>',
    `new EventSource('/live').onmessage = (e) => (document.querySelector('[role]').textContent = e.data)`,
    { '/live': { events: [[2600, PRICE]] } },
  ),
  'a retry long after a 503': {
    html: withoutSlot(retry('2600')),
    routes: { '/price': ({ hit }) => (hit ? { body: PRICE } : { status: 503 }) },
  },
  'a few retries, for a server that needs real time': {
    html: withoutSlot(retry('700', '3')),
    routes: { '/price': ({ age }) => (age > 1200 ? { body: PRICE } : { status: 503 }) },
  },
  'a poll whose answers are a status in words that we do not know': {
    html: withSlot(
      `(function poll() { ${fill('/quote')}.then((text) => text === 'Lasketaan' && setTimeout(poll, 600)) })()`,
    ),
    routes: { '/quote': ({ hit }) => ({ body: hit < 5 ? 'Lasketaan' : PRICE }) },
  },
  'a poll that shows nothing until its job is done': {
    html: withoutSlot(`const poll = setInterval(async () => { const { done, text } = await (await fetch('/quote')).json();
      if (done) clearInterval(poll), add(text) }, 500)`),
    routes: {
      '/quote': ({ age }) => ({ body: JSON.stringify(age < 3000 ? { done: false } : { done: true, text: PRICE }) }),
    },
  },
  'a computation in slices of no delay': {
    html: withoutSlot(`(function slice(n) { n < 100 ? setTimeout(slice, 0, n + 1) : add('Price: ' + 42) })(0)`),
  },
  'numbers that count up in frames, slowly at first': {
    html: withoutSlot(`for (const target of [1200, 7700, 4200]) { const total = new Text('Price: 1000'); add(total); let start;
      requestAnimationFrame(function draw(time) { const share = Math.min(1, (time - (start ??= time)) / 4000);
        total.data = 'Price: ' + Math.floor(1000 + (target - 1000) * share ** 2); if (share < 1) requestAnimationFrame(draw) }) }`),
  },
  'a number that counts up by an interval, and stands still for its first runs': {
    html: withoutSlot(`const total = new Text('Price: 10'); add(total); let step = 0;
      const counter = setInterval(() => { total.data = 'Price: ' + Math.round(10 + 32 * (++step / 30) ** 2);
        if (step === 30) clearInterval(counter) }, 30)`),
  },
  'a request behind a call to the browser, as axios reads a cookie first': {
    html: withoutSlot(`navigator.permissions.query({ name: 'geolocation' }).then(() => navigator.storage.estimate())
      .then(() => window.cookieStore?.get('token')).then(() => navigator.locks.request('price', () => ${ask('/price')})).then(add)`),
    routes: { '/price': { body: PRICE } },
  },
  'an animation that a script awaits': bundled(
    '<ul></ul>',
    `const list = document.querySelector('ul'); list.animate({ opacity: [1, 0] }, 600).finished.then(() => list.append('Price: ' + 42))`,
  ),
  'a hidden frame that fetches on its behalf, within a limit that must not be run ahead': bundled(
    '<ul></ul><iframe hidden src="{{other}}/proxy.html"></iframe>',
    `const list = document.querySelector('ul'); const limit = ${ifRunAhead('(onmessage = null)', 3900)};
    onmessage = (e) => { clearTimeout(limit); list.append(e.data) }`,
    {
      '/proxy.html': { body: `<script>${ask('/price')}.then((text) => parent.postMessage(text, '*'))</script>` },
      '/price': { delay: 500, body: PRICE },
    },
  ),
  'a hidden frame that is slow to begin its request': bundled(
    '<ul></ul><iframe hidden src="{{other}}/proxy.html"></iframe>',
    `onmessage = (e) => document.querySelector('ul').append(e.data)`,
    {
      '/proxy.html': {
        body: `<script>onload = () => setTimeout(() => { for (const t = performance.now(); performance.now() - t < 500; );
          ${ask('/price')}.then((text) => parent.postMessage(text, '*')) }, 100)</script>`,
      },
      '/price': { body: PRICE },
    },
  ),
  'a timer behind a few words in an element with an id': bundled(
    '<p id="offer">Bear with us</p>',
    `setTimeout(() => (offer.textContent = 'Price: ' + 42), 2000)`,
  ),
  'requests that queue for a connection for longer than one is given': {
    html: withoutSlot(`Promise.all(Array.from({ length: 42 }, (_, n) => fetch('/part?n=' + n).then((r) => r.text())))
      .then((parts) => add(parts[41]))`),
    routes: { '/part': { delay: 1000, body: PRICE } },
  },
  'a resize observer': {
    html: withoutSlot(
      `new ResizeObserver((_, observer) => (observer.disconnect(), add('Price: ' + 42))).observe(document.body)`,
    ),
  },
};

/** Each has an early message or answer that changes nothing, and sets `window.isGreeted` then. */
const GREETED: Record<string, Scenario> = {
  "a worker's word that it is ready": {
    html: withoutSlot(`const worker = new Worker('/w.js'); worker.postMessage(1);
      worker.onmessage = (e) => (e.data ? add(e.data) : (window.isGreeted = true))`),
    routes: {
      '/w.js': { body: `postMessage(''); onmessage = () => setTimeout(() => postMessage('Price: ' + 42), 1000)` },
    },
  },
  "a stream's greeting": bundled(
    '<ul></ul>',
    `new EventSource('/live').onmessage = (e) =>
      e.data === 'hello' ? (window.isGreeted = true) : document.querySelector('ul').append(e.data)`,
    {
      '/live': {
        events: [
          [100, 'hello'],
          [2500, PRICE],
        ],
      },
    },
  ),
  'the settings of a page with little text': {
    html: `<main>Oak lamp</main><script>${ask('/settings')}.then(() => { window.isGreeted = true;
      setTimeout(() => document.body.firstChild.append('Price: ' + 42), 3000) })</script>`,
    routes: { '/settings': { delay: 100, body: '{}' } },
  },
};

const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

export default (t: Target) => {
  describe('waits for', { concurrency: 4 }, () => {
    for (const [name, scenario] of Object.entries(LATE)) {
      test(name, async (context) => {
        const { readiness, text } = await visitScenario(t, context, scenario);
        assert.ok((await text()).includes(PRICE), `incomplete; ignored ${readiness.ignored}`);
        assert.ok(readiness.settled);
      });
    }
  });

  for (const [name, scenario] of Object.entries(GREETED)) {
    test(`${name} is not taken for content when the first look comes after it`, async () => {
      const { url } = t.closeLater(await startScenario(scenario));
      await t.page.goto(url, { waitUntil: 'commit' });
      await t.page.waitForFunction('window.isGreeted');
      assert.match(await t.page.content(), /Price: 42/);
    });
  }

  test('the later batches of a socket', async () => {
    const server = t.closeLater(new WebSocketServer({ host: '127.0.0.1', port: 0 }));
    server.on('connection', (socket) => {
      // The page's receipts are too short to count as questions.
      const batches = ['One offer. ', 'Another. ', PRICE];
      const sendNext = () => batches.length > 0 && socket.send(batches.shift()!);
      socket.on('message', () => setTimeout(sendNext, 150));
      sendNext();
    });
    await once(server, 'listening');
    await t.open(
      withoutSlot(`const socket = new WebSocket('ws://127.0.0.1:${(server.address() as AddressInfo).port}');
        socket.onmessage = (e) => { add(e.data); socket.send('ok') }`),
    );
    assert.match(await t.page.rawContent(), /Price: 42/);
  });

  test('an intersection observer, however heavy the frame before it', async () => {
    const heavyFrame =
      'requestAnimationFrame(() => { for (const t = performance.now(); performance.now() - t < 20; ); })';
    const { url } = t.closeLater(
      await startScenario({
        html: withSlot(
          `setTimeout(() => { new IntersectionObserver(() => ${SHOW}).observe(slot); ${heavyFrame} }, 100)`,
        ),
      }),
    );
    for (let visit = 0; visit < 10; visit++) {
      await t.page.goto(url);
      assert.equal(await t.page.textContent('#slot'), PRICE);
    }
  });

  test('a pause in Node after any look at the page loses nothing', async () => {
    const arena = t.closeLater(await startArena({ ...cases, ...moreCases }));
    for (const [name, work, pause] of [
      ['sliced-render', 'a queued message', 30],
      ['late-price', 'timer of 250 ms', 1400],
    ] as const) {
      const { url, marker } = arena.visit(name);
      let pauses = 0;
      await t.page.goto(url, {
        onTrace: ({ kind, detail }) => kind === 'waiting' && detail.startsWith(work) && ++pauses && block(pause),
      });
      assert.ok((await t.page.rawContent()).includes(marker), `${name}, after ${pauses} pauses`);
    }
  });

  test('a long task does not use up the patience with the timer behind it', async (context) => {
    const longTask = 'setTimeout(() => { for (const t = performance.now(); performance.now() - t < 2700; );';
    const { text } = await visitScenario(t, context, {
      html: withoutSlot(`${longTask} setTimeout(() => add('Price: ' + 42), 300) })`),
    });
    assert.match(await text(), /Price: 42/);
  });
};
