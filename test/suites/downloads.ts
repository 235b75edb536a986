import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import type { Target } from '../support/target.ts';

export default function (t: Target) {
  const newFolder = () => {
    const folder = mkdtempSync(path.join(tmpdir(), 'dragline-test-'));
    t.closeLater({ close: () => rmSync(folder, { recursive: true }) });
    return folder;
  };
  const headersOf = (name: string) => ({
    'content-type': 'application/octet-stream',
    'content-disposition': `attachment; filename="${name}"`,
  });
  const file = (name: string, body: string) => t.site.reply(200, headersOf(name), body);
  const download = async (folder: string, link: string) => {
    const page = await t.open(`<a ${link}>get</a>`);
    return (await Promise.all([page.waitForDownload({ folder }), page.click('a')]))[0];
  };

  test('a download is saved whole, and never over another file', async () => {
    const folder = newFolder();
    const url = file('report.csv', 'first');
    const saved = { url, suggestedFilename: 'report.csv', path: path.join(folder, 'report.csv'), size: 5 };
    assert.deepEqual(await download(folder, `href="${url}"`), saved);
    const second = await download(folder, `href="data:text/csv,second" download="report.csv"`);
    assert.equal(path.basename(second.path), 'report (1).csv');
    assert.deepEqual(
      [saved.path, second.path].map((each) => readFileSync(each, 'utf8')),
      ['first', 'second'],
    );
  });

  test("a server's file name cannot leave the folder", async () => {
    const root = newFolder();
    const folder = path.join(root, 'inner');
    const saved = await download(folder, `href="${file('../escape.txt', 'x')}"`);
    assert.equal(path.dirname(saved.path), folder);
    assert.deepEqual(readdirSync(root), ['inner']);
  });

  test("a link that opens a tab to download is its opener's download", async () => {
    const saved = await download(newFolder(), `target="_blank" href="${file('tab.bin', 'tab')}"`);
    assert.equal(readFileSync(saved.path, 'utf8'), 'tab');
    await t.page.closePopups();
  });

  test('a download that breaks off is an error and leaves nothing', async () => {
    const folder = newFolder();
    const url = t.site.route((_req, res) =>
      res
        .writeHead(200, { ...headersOf('cut.bin'), 'content-length': 1e6 })
        .write('x'.repeat(5000), () => res.socket.end()),
    );
    await assert.rejects(download(folder, `href="${url}"`), { name: 'NavigationError', message: /broke off/ });
    assert.deepEqual(readdirSync(folder), []);
  });

  test('downloadFolder takes the downloads of its own page only', async () => {
    const downloadFolder = newFolder();
    const context = t.closeLater(await t.browser.newContext());
    const [page, other] = [await context.newPage({ downloadFolder }), await context.newPage()];
    await assert.rejects(other.waitForDownload(), /give a folder/);
    assert.equal((await other.goto(file('other.bin', 'no'))).outcome, 'download');
    const saved = new Promise((resolve) => page.once('download', resolve));
    await page.goto(file('own.bin', 'yes'));
    assert.equal((await saved).size, 3);
    assert.deepEqual(readdirSync(downloadFolder), ['own.bin']);
  });
}
