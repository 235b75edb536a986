import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { crashRenderer } from '../support/crash.ts';
import { PROSE } from '../support/site.ts';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  const next = (page, name) => new Promise((resolve) => page.once(name, resolve));

  test("a popup shows its document, has its opener's options, and closes with its own popups", async () => {
    const page = await t.newPage({ viewport: { width: 700, height: 500 } });
    const second = t.site.html(
      `<h1>Second</h1><button onclick="window.open('${t.site.html(PROSE)}')">go</button>${PROSE}`,
    );
    await page.goto(t.site.html(`<a href="${t.site.crossSite(second)}" target="_blank">open</a>`));
    const [popup] = await Promise.all([page.waitForPopup(), page.click('a')]);
    assert.match(await popup.content(), /Second/);
    assert.equal(await popup.evaluate('innerWidth'), 700);
    const [third] = await Promise.all([popup.waitForPopup(), popup.click('button')]);
    const closed = [next(popup, 'close'), next(third, 'close')];
    assert.equal(await page.closePopups(), 2);
    await Promise.all(closed);
    assert.equal(await page.closePopups(), 0);
  });

  test('a blank popup is announced, and `close` comes once when it closes itself', async () => {
    const page = await t.open(
      `<button onclick="(window.child = window.open()).document.title = 'Written'">go</button>`,
    );
    const [popup] = await Promise.all([page.waitForPopup(), page.click('button')]);
    assert.equal(await popup.title(), 'Written');
    let closes = 0;
    popup.on('close', () => closes++);
    await Promise.all([next(popup, 'close'), page.evaluate('child.close()')]);
    await popup.close();
    assert.equal(closes, 1);
  });

  test('a wait says what did not happen, and ends with its page', async () => {
    await assert.rejects(t.page.waitForPopup({ timeout: 1 }), { name: 'TimeoutError', message: /No popup opened/ });
    const page = await t.newPage();
    await Promise.all([assert.rejects(page.waitForFileChooser(), { name: 'DisconnectedError' }), page.close()]);
  });

  test('a file chooser takes files, for an input that is not in the document too', async () => {
    const page = await t.open(`<button onclick="input.click()">pick</button><script>
      const input = Object.assign(document.createElement('input'), { type: 'file' });
      input.onchange = () => (document.title = input.files[0].name)</script>`);
    const [chooser] = await Promise.all([page.waitForFileChooser(), page.click('button')]);
    const file = fileURLToPath(import.meta.url);
    assert.equal(chooser.multiple, false);
    await assert.rejects(chooser.setFiles([file, file]), /takes one file/);
    await assert.rejects(chooser.setFiles(`${file}.missing`), /is not a file/);
    await chooser.setFiles(file);
    await page.waitForFunction('document.title === "popups.ts"');
  });

  test('the console is reported while it is listened to', async () => {
    const page = await t.open('<script>console.log("early")</script>');
    const messages = [];
    let listener;
    const heard = new Promise((resolve) => {
      page.on('console', (listener = (message) => messages.push(message) && message.type === 'warn' && resolve()));
    });
    await page.evaluate('console.log("a", 1, null, [2], {}); console.warn("b")');
    await heard;
    page.off('console', listener);
    assert.deepEqual(messages, [
      { type: 'log', text: 'a 1 null [array] [object]' },
      { type: 'warn', text: 'b' },
    ]);
    assert.equal(await page.evaluate((n) => n + 1, 1), 2);
  });

  test('`crash` comes when the renderer dies, and `close` when the page is then closed', async () => {
    const page = await t.closeLater(await t.browser.newContext()).newPage();
    await page.goto(t.site.html(PROSE));
    const [error] = await Promise.all([next(page, 'crash'), crashRenderer(page, t.browser)]);
    assert.equal(error.name, 'PageCrashedError');
    await Promise.all([next(page, 'close'), page.close()]);
  });
}
