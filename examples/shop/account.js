// The shop's pages for members, behind a login form. Its one member is ada@shop.example, with the password "lamplight".
import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';

const ORDERS = [
  ['1041', 'Heron floor lamp'],
  ['1187', 'Perch stool'],
];
const LOG_OUT = '<a href="/account/logout">Log out</a>';
const LINKS = ORDERS.map(([number]) => `<li><a href="/account/orders/${number}">Order ${number}</a>`).join('');
const PAGES = new Map([
  ['/account', `<h1>Your orders</h1><ul>${LINKS}</ul>`],
  ...ORDERS.map(([number, item]) => [
    `/account/orders/${number}`,
    `<h1>Order ${number}</h1><p class="item">${item}</p>`,
  ]),
]);
const FORM = `<h1>Log in</h1><form method="post" action="/account/login">
  <label>E-mail <input name="email" type="email"></label>
  <label>Password <input name="password" type="password"></label> <button>Log in</button></form>`;

const sessions = new Set();

/** Answers a request for `/account` or a path below it. */
export async function serveAccount(request, response) {
  const show = (html, status = 200) =>
    response
      .writeHead(status, { 'content-type': 'text/html; charset=utf-8' })
      .end(`<!doctype html><title>Shop</title><link rel="icon" href="data:,">${html}`);
  const redirect = (location, headers) => response.writeHead(303, { location, ...headers }).end();
  const session = /\bmember=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1];
  const [path] = request.url.split('?');

  if (path === '/account/login') {
    if (request.method !== 'POST') return show(FORM);
    const fields = new URLSearchParams(await text(request));
    if (fields.get('email') !== 'ada@shop.example' || fields.get('password') !== 'lamplight')
      return show(`<p role="alert">Wrong e-mail or password.</p>${FORM}`, 401);
    const id = randomUUID();
    sessions.add(id);
    return redirect('/account', { 'set-cookie': `member=${id}; Path=/; HttpOnly; SameSite=Lax` });
  }
  if (path === '/account/logout') sessions.delete(session);
  if (!sessions.has(session)) return redirect('/account/login');
  return PAGES.has(path) ? show(PAGES.get(path) + LOG_OUT) : show('<h1>Not found</h1>', 404);
}
