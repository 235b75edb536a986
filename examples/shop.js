// Extracts the products of a client-rendered page. Nothing here says what to wait for.
import { launch } from 'dragline';
import { startShop } from './shop/server.js';

const browser = await launch();
const shop = await startShop();
try {
  const page = await browser.newPage();
  await page.goto(`${shop.origin}/lamps`);
  const result = await page.extractFields({
    title: 'h1',
    lamps: {
      selector: '.card',
      all: true,
      fields: { name: 'h2', price: '.price', link: { selector: 'a', attribute: 'href', absolute: true } },
    },
  });
  console.log(JSON.stringify(result, null, 2));
} finally {
  await browser.close();
  shop.close();
}
