import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ask, ifRunAhead, PRICE, SHOW, startScenario, withoutSlot, withSlot } from '../support/scenario.ts';
import { type Target, visitScenario } from '../support/target.ts';

const CHAIN = `setTimeout(() => setTimeout(() => ${SHOW}, 1200), 1200)`;
/** So long that no machine is slow enough for it to end by itself before the first look at the page. */
const LONG_TIMER = `<main id="slot"></main><script>setTimeout(() => ${SHOW}, 9900)</script>`;
/** Whether the page's clock is ahead of the real one, by which a new file is dated. */
const isAhead = (page) => page.evaluate(`Date.now() - new File([], '').lastModified > 100`);

export default (t: Target) => {
  describe('side by side', { concurrency: 3 }, () => {
    test('timers are run ahead, unless that is turned off', async (context) => {
      const ahead = await visitScenario(t, context, { html: LONG_TIMER });
      assert.match(await ahead.text(), /Price: 42/);
      assert.equal(await isAhead(ahead.page), true);
      const real = await visitScenario(t, context, { html: withSlot(CHAIN) }, { readiness: { fastForward: false } });
      assert.match(await real.text(), /Price: 42/);
      assert.ok(real.readiness.elapsed >= 2400);
      assert.equal(await isAhead(real.page), false);
    });

    test('all clocks agree, never go back, and give each timer its full delay', async (context) => {
      const script = `const { now } = Date; window.readings = [];
        const format = new Intl.DateTimeFormat('en', { second: 'numeric', fractionalSecondDigits: 3 }).format;
        const read = (frame) => { const [before, since] = [now(), (time) => time + performance.timeOrigin];
          const clocks = [+new Date(), since(performance.now()), since(new Event('x').timeStamp),
            since(performance.mark('m').startTime), window.Temporal?.Now.instant().epochMilliseconds ?? now()];
          const [second, text] = [format(), Date()];
          readings.push({ before, clocks, second: +second, text: Date.parse(text), after: now(),
            frame: frame && since(frame), timeline: since(document.timeline.currentTime) }) };
        read();
        setTimeout(() => { read(); setTimeout(() => { read(); requestAnimationFrame((time) => { read(time); ${SHOW} }) }, 3000) }, 3000)`;
      const { page } = await visitScenario(t, context, { html: withSlot(script) });
      assert.equal(await isAhead(page), true);
      const readings: any[] = await page.evaluate('readings');
      assert.equal(readings.length, 4);
      // A browser rounds its clocks, and sets their origins apart.
      const GRAIN = 50;
      for (const { before, clocks, second, text, after } of readings) {
        for (const clock of clocks) assert.ok(clock > before - GRAIN && clock < after + GRAIN, `${clock - before}`);
        assert.ok(text > before - 1000 && text <= after);
        assert.ok((second * 1000 - (before % 60_000) + 60_001) % 60_000 <= after - before + 2);
      }
      const [start, first, second, drawn] = readings;
      assert.ok(first.before - start.after >= 2998 && second.before - first.after >= 2998);
      assert.ok(drawn.frame > first.after + 1500 && drawn.frame < drawn.after + GRAIN);
      assert.ok(Math.abs(drawn.timeline - drawn.frame) < GRAIN);
      assert.deepEqual(
        await page.evaluate(`[new Date(5).getTime(), new Date() instanceof Date, new Date().constructor === Date,
          new (class extends Date {})() instanceof Date, fetch('data:,') instanceof Promise]`),
        [5, true, true, true, true],
      );
    });

    test('timers keep their order, their arguments and their handles', async (context) => {
      const script = `window.log = []; const note = (name) => log.push(name);
        const cancelled = setTimeout(note, 2500, 'cancelled');
        const ticks = setInterval(note, 1000, 'tick');
        setTimeout(() => { note('a'); clearTimeout(String(cancelled)) }, 1500);
        setTimeout(note, 1500, 'b');
        setTimeout(() => { clearInterval(ticks); note('c') }, 3500);
        setTimeout(() => ${SHOW}, 4900)`;
      const { page, text } = await visitScenario(t, context, { html: withSlot(script) });
      assert.match(await text(), /Price: 42/);
      assert.deepEqual(await page.evaluate('log'), ['tick', 'a', 'b', 'tick', 'tick', 'c']);
    });

    test('a timer that would not have been waited for does not fire, and later waits keep real time', async (context) => {
      const { page, text } = await visitScenario(t, context, {
        html: withSlot(`${CHAIN}; setTimeout(() => (document.body.textContent = 'Signed out'), 60000)`),
      });
      const startedAt = performance.now();
      await page.evaluate(`setTimeout(() => document.body.append(document.createElement('hr')), 500)`);
      await page.waitForSelector('hr');
      assert.ok(performance.now() - startedAt >= 499);
      assert.match(await text(), /Price: 42/);
    });

    for (const [name, start] of Object.entries({
      request: ask('/slow'),
      module: `import('/slow.js').then((module) => module.default)`,
      picture: `new Promise((resolve) => Object.assign(new Image(), { onerror: () => resolve('Price: ' + 42), src: '/slow' }))`,
      worker: `new Promise((resolve) => { const w = new Worker('/w.js'); w.onmessage = (e) => resolve(e.data); w.postMessage(1) })`,
    })) {
      test(`the page's own limit for a ${name} does not run out early`, async (context) => {
        const limit = `new Promise((resolve) => ${ifRunAhead("resolve('Too late')", 4900)})`;
        const { text } = await visitScenario(t, context, {
          html: withSlot(
            `setTimeout(() => Promise.race([${start}, ${limit}]).then((text) => (slot.textContent = text)), 100)`,
          ),
          routes: {
            '/slow': { delay: 300, body: PRICE },
            '/slow.js': { delay: 300, body: `export default '${PRICE}'` },
            '/w.js': { body: `onmessage = () => setTimeout(() => postMessage('${PRICE}'), 300)` },
          },
        });
        assert.match(await text(), /Price: 42/);
      });
    }

    for (const [name, poll] of Object.entries({
      'an interval': `setInterval(() => ${ask('/rates')}.then(console.log), 400)`,
      'a chain of timers': `(function poll() { setTimeout(() => ${ask('/rates')}.then(poll), 400) })()`,
      'a timer that asks through a message, as a framework does': `const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => ${ask('/rates')}.then(console.log); setInterval(() => port2.postMessage(0), 400)`,
    })) {
      test(`a poll by ${name} does not flood its server`, async (context) => {
        const { hits, readiness, text } = await visitScenario(t, context, {
          html: withoutSlot(`${poll}; setTimeout(() => setTimeout(() => add('Price: ' + 42), 1400), 1400)`),
          routes: { '/rates': { body: '1.08' } },
        });
        assert.match(await text(), /Price: 42/);
        assert.ok(hits.length <= 2 + readiness.elapsed / 400, `${hits.length} requests in ${readiness.elapsed} ms`);
      });
    }
  });

  test('a challenge is given real time, and the trace tells of time that was skipped', async () => {
    const kinds: string[] = [];
    const onTrace = ({ kind }) => kinds.push(kind);
    const page = await t.newPage({ readiness: { interstitialBudget: 500 } });
    const challenge = '<title>Just a moment...</title><script>setTimeout(() => location.reload(), 5000)</script>';
    await page.goto(t.site.reply(403, { 'content-type': 'text/html', 'cf-mitigated': 'challenge' }, challenge), {
      onTrace,
    });
    assert.ok(!kinds.includes('ran-ahead') && !(await isAhead(page)));
    await page.goto(t.closeLater(await startScenario({ html: LONG_TIMER })).url, { onTrace });
    assert.ok(kinds.includes('ran-ahead'));
  });
};
