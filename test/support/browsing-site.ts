import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PROSE } from './site.ts';

const listOf = (script: string, style = '') =>
  `<h1>List</h1>${PROSE}<div id="box" style="${style}"><div id="list" style="position:relative"></div></div><script>
  const row = (i, style = '') => '<div class="row" style="height:60px;' + style + '"><a href="/item?' + i + '">Row ' + i + '</a></div>';
  ${script}</script>`;
const feed = (source: string) =>
  listOf(`let count = 0;
  const end = Object.assign(document.createElement('p'), { textContent: '.' });
  document.body.append(end);
  document.body.insertAdjacentHTML('beforeend', '<footer style="height:1500px">Footer</footer>');
  const more = async () => {
    const response = await fetch('${source}&from=' + count);
    if (!response.ok) return list.insertAdjacentHTML('beforeend', '<p class="spinner">Loading…</p>');
    for (const i of await response.json()) list.insertAdjacentHTML('beforeend', row(i));
    count = list.children.length;
  };
  more().then(() => new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && more()).observe(end));`);

/** Pages that show all of their 60 rows only to someone who scrolls, and two that never do. */
export const SCROLLING_PAGES: Record<string, string> = {
  '/feed': feed('/rows?max=60'),
  '/endless': feed('/rows?max=1e9'),
  '/failing': feed('/rows?max=60&failAt=40'),
  '/recycled': listOf(
    `list.style.height = '3600px';
    list.innerHTML = Array.from({ length: 9 }, (_, i) => row(i, 'position:absolute;top:' + i * 60 + 'px')).join('');
    box.onscroll = () => {
      const first = Math.min(51, Math.floor(box.scrollTop / 60));
      for (let i = first; i < first + 9; i++) {
        const node = list.children[i % 9];
        node.style.top = i * 60 + 'px';
        Object.assign(node.firstChild, { href: '/item?' + i, textContent: 'Row ' + i });
      }
    };`,
    'height:400px;overflow:auto',
  ),
  '/redrawn': listOf(`const draw = () => {
      const first = Math.max(0, Math.min(45, Math.floor((scrollY - list.offsetTop) / 60)));
      const spacer = (rows) => '<div style="height:' + rows * 60 + 'px"></div>';
      document.getElementById('list').innerHTML =
        spacer(first) + Array.from({ length: 15 }, (_, i) => row(first + i)).join('') + spacer(45 - first);
    };
    document.documentElement.style.overflowAnchor = 'none';
    onscroll = draw;
    draw();`),
  '/emptied': listOf(`list.innerHTML = '<div style="height:60px"></div>'.repeat(60);
    const observer = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries)
        target.innerHTML = isIntersecting ? row([...list.children].indexOf(target)) : '';
    });
    for (const child of list.children) observer.observe(child);`),
};

/** A page whose parts come and go as it is scrolled, none of which is a row to put back. */
export const RESTLESS_PAGE = `<div id="app"><div style="position:fixed;top:0" id="bar">At 0</div><div class="banner" id="banner">Cookies?</div>
  <ul id="ticker"><li>News 1<li>News 2<li>News 3</ul>
  ${Array.from({ length: 8 }, (_, i) => `<section style="min-height:400px">Part ${i}</section>`).join('')}</div><script>
  let count = 3;
  app.isOriginal = true;
  onscroll = () => {
    bar.textContent = 'At ' + scrollY;
    document.getElementById('banner')?.remove();
    ticker.firstElementChild.remove();
    ticker.insertAdjacentHTML('beforeend', '<li>News ' + ++count);
    for (const part of document.querySelectorAll('section:not(.seen)')) {
      if (part.getBoundingClientRect().bottom > 0) continue;
      part.classList.add('seen');
      part.insertAdjacentHTML('beforeend', '<p style="height:500px">Seen</p>');
    }
  };</script>`;

/** A site on loopback that notes each request. `other` is the same server as another origin. */
export async function startBrowsingSite(pages: Record<string, string> = {}) {
  const seen: { url: string; headers: IncomingHttpHeaders }[] = [];
  let visits = 0;
  const server = createServer((req, res) => {
    const url = new URL(req.url!, `http://${req.headers.host}`);
    const { pathname, searchParams } = url;
    const send = (body: string, headers = {}) =>
      res.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store', ...headers }).end(body);
    seen.push({ url: url.href, headers: req.headers });
    if (pathname === '/go') return void res.writeHead(302, { location: searchParams.get('to')! }).end();
    if (/^\/(?:robots.txt|sitemap.xml|private)/.test(pathname) && pages['/private'] && !req.headers.authorization)
      return void res.writeHead(401, { 'www-authenticate': 'Basic realm="site"' }).end('Who are you?');
    if (pathname === '/rows') {
      const [from, max, failAt] = ['from', 'max', 'failAt'].map((name) => Number(searchParams.get(name) ?? Infinity));
      if (from >= failAt) return void res.writeHead(500).end();
      return void res.end(JSON.stringify(Array.from({ length: Math.min(20, max - from) }, (_, i) => from + i)));
    }
    if (pathname === '/visit') {
      const next = Number(searchParams.get('n')) + 1;
      const cookies = [`visit=${++visits}; HttpOnly`, 'once=; Max-Age=0'];
      const link = next < 5 ? `<a href="/visit?n=${next}">Next</a>` : '';
      return void send(`<h1>${req.headers.cookie ?? ''}</h1>${PROSE}${link}`, { 'set-cookie': cookies });
    }
    const page = pages[pathname] ?? SCROLLING_PAGES[pathname];
    if (pathname === '/sitemap.xml' && page) send(page, { 'content-type': 'text/xml' });
    else if (page) send(`<!doctype html><meta charset="utf-8">${page}`);
    else if (/\.\w+$/.test(pathname)) res.writeHead(404).end();
    else send(`<h1>${req.headers.cookie ?? 'Page'}</h1>${PROSE}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const servers = [server];
  return {
    origin: `http://127.0.0.1:${port}`,
    other: `http://localhost:${port}`,
    pages,
    seen,
    /** Starts a proxy that reaches this site alone, and names itself in the header `Via`. */
    async startProxy(via: string) {
      const proxy = createServer((req, res) => {
        const options = { host: '127.0.0.1', port, path: req.url!.replace(/^http:\/\/[^/]+/, '') };
        const upstream = request({ ...options, headers: { ...req.headers, via } }, (answer) =>
          answer.pipe(res.writeHead(answer.statusCode!, answer.headers)),
        );
        req.pipe(upstream.on('error', () => res.destroy()));
      });
      servers.push(proxy);
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    },
    close() {
      for (const each of servers) each.close().closeAllConnections();
    },
  };
}
