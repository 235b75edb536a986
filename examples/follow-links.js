// Goes from a list to each page on it and prints one JSON line a product. A page that fails does not end the run.
import { DraglineError, launch } from 'dragline';
import { startShop } from './shop/server.js';

const browser = await launch();
const shop = await startShop();
try {
  const page = await browser.newPage();
  await page.goto(shop.origin);
  const { links } = await page.extractFields({
    links: { selector: '.card a', attribute: 'href', absolute: true, all: true },
  });
  for (const url of links) {
    try {
      // An HTTP status is a result, not an error.
      const { status } = await page.goto(url, { timeout: 10_000 });
      const product = await page.extractFields({ name: 'h1', price: '.price', description: '.description' });
      console.log(JSON.stringify({ url, status, ...product }));
    } catch (error) {
      if (!(error instanceof DraglineError)) throw error;
      console.error(`${error.name}${error.retryable ? ' (worth another try)' : ''}: ${error.message}`);
    }
  }
} finally {
  await browser.close();
  shop.close();
}
