// Logs in with an e-mailed code, saves the state, and opens a private page with it in a new browser.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { launch } from 'dragline';
import { startMembersSite } from './members/server.js';

const site = await startMembersSite();
const folder = await mkdtemp(path.join(tmpdir(), 'log-in-'));
const stateFile = path.join(folder, 'state.json');

async function withBrowser(work) {
  const browser = await launch();
  try {
    await work(browser);
  } finally {
    await browser.close();
  }
}

try {
  await withBrowser(async (browser) => {
    const page = await browser.newPage();
    await page.goto(`${site.origin}/orders`);
    console.log('Without the state:', await page.textContent('h1'));

    await page.fill('[name=email]', 'ada@shop.example');
    const [mail] = await Promise.all([site.nextMail(), page.click('button')]);
    await page.fill('[name=code]', /\d{6}/.exec(mail.text)[0]);
    await page.click('button');
    await page.waitForUrl(/\/orders$/);
    await page.saveState({ path: stateFile });
  });

  await withBrowser(async (browser) => {
    const page = await browser.newPage({ state: stateFile });
    await page.goto(`${site.origin}/orders`);
    console.log('With the state:', await page.textContent('h1'));
  });
} finally {
  site.close();
  await rm(folder, { recursive: true });
}
