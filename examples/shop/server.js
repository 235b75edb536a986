// A small shop for the examples and the docs. Its HTML is an empty shell: the products come from an API, late.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { serveAccount } from './account.js';

const API_DELAY = 40;
const OPENING_BID = 35;
const BID_STEP = 5;

const PRODUCTS = [
  { path: '/lamps/heron', name: 'Heron floor lamp', price: 189, description: 'A tall brass stem with a linen shade.' },
  {
    path: '/lamps/firefly',
    name: 'Firefly desk lamp',
    price: 64,
    description: 'A jointed arm and a warm, narrow beam.',
  },
  { path: '/lamps/moon', name: 'Moon pendant', price: 120, description: 'A globe of opal glass on a cloth cord.' },
  { path: '/chairs/willow', name: 'Willow armchair', price: 340, description: 'Woven by hand over an ash frame.' },
  { path: '/chairs/perch', name: 'Perch stool', price: 75, description: 'Three oak legs and a dished seat.' },
];

/** What the API says of each page. */
const PAGES = new Map([
  ['/', { title: 'All products', products: PRODUCTS }],
  ['/lamps', { title: 'Lamps', products: PRODUCTS.filter(({ path }) => path.startsWith('/lamps/')) }],
  ['/chairs', { title: 'Chairs', products: PRODUCTS.filter(({ path }) => path.startsWith('/chairs/')) }],
  ...PRODUCTS.map((product) => [product.path, { title: product.name, product }]),
]);

const SHELL = `<!doctype html>
<html lang="en">
  <head>
    <title>Shop</title>
    <link rel="icon" href="data:,">
    <style>
      body { font: 16px system-ui; max-width: 40rem; margin: 2rem auto }
      .card { border: 1px solid #ccc; margin: 1rem 0; padding: 0 1rem 1rem }
    </style>
    <script type="module" src="/client.js"></script>
  </head>
  <body>
    <nav><a href="/">Home</a> <a href="/lamps">Lamps</a> <a href="/chairs">Chairs</a></nav>
    <main aria-busy="true">Loading…</main>
  </body>
</html>`;

/** Serves the shop on a free loopback port. Resolves to its `origin` and a `close` function. */
export async function startShop() {
  const client = await readFile(new URL('client.js', import.meta.url));
  let bid = OPENING_BID;
  const server = createServer(async (request, response) => {
    const send = (status, type, body) =>
      response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
    const [path] = request.url.split('?');
    if (path.startsWith('/account')) return serveAccount(request, response);
    if (path === '/client.js') return send(200, 'text/javascript', client);
    if (PAGES.has(path) || path === '/auction') return send(200, 'text/html', SHELL);
    if (path === '/api/auction') {
      // The one page that changes, and only in its data. Nothing links to it.
      bid += BID_STEP;
      const lot = { name: 'Brass reading lamp', price: bid, description: 'The bid goes up with every visit.' };
      return send(200, 'application/json', JSON.stringify({ title: lot.name, product: lot }));
    }
    const data = path.startsWith('/api/') && PAGES.get(path.slice('/api'.length));
    if (!data) return send(404, 'text/html', '<!doctype html><title>Not found</title><h1>Not found</h1>');
    await sleep(API_DELAY);
    send(200, 'application/json', JSON.stringify(data));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
