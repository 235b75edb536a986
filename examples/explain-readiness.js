// Prints what a navigation waited for, and why it decided that the page was complete.
import { launch } from 'dragline';
import { startShop } from './shop/server.js';

const browser = await launch();
const shop = await startShop();
try {
  const page = await browser.newPage();
  const { readiness } = await page.goto(`${shop.origin}/chairs`, {
    onTrace: ({ at, kind, detail }) => console.log(`${at.toFixed(0).padStart(5)} ms  ${kind.padEnd(10)}  ${detail}`),
  });
  console.log(readiness);
} finally {
  await browser.close();
  shop.close();
}
