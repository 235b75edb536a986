// Serves pages built on real libraries, at a chosen speed. The second site is `localhost` on the same port.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { extname } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Assets, assetsOf, noiseAssets, packageFile } from './assets.ts';
import { NOISE, noiseBackend } from './noise.ts';
import type { Call, Context, Endpoint, Site, Sites } from './site.ts';
import { frameworks } from './sites/frameworks.ts';
import { live } from './sites/live.ts';
import { react } from './sites/react.ts';
import { scripted } from './sites/scripted.ts';
import { served } from './sites/served.ts';
import { workers } from './sites/workers.ts';

/** The ms that an answer takes: `api` for data from either site, of sockets and streams too, and `rest` for the rest. */
export interface Speed {
  api: number;
  rest: number;
}

/** A running corpus. */
export interface Corpus {
  origin: string;
  /** A fresh URL with a state of its own, and the texts that its HTML holds once it is complete. */
  visit(name: string): { url: string; expected: string[] };
  close(): void;
}

/** The speeds by name. Every page is complete within 15 s at the slowest. */
export const SPEEDS = {
  '20ms': { api: 20, rest: 20 },
  '150ms': { api: 150, rest: 150 },
  'api-1.5s': { api: 1500, rest: 20 },
  'api-4s': { api: 4000, rest: 20 },
} satisfies Record<string, Speed>;

const SITES: Sites = { ...react, ...frameworks, ...scripted, ...live, ...workers, ...served };

/** Every page. */
export const PAGE_NAMES = Object.keys(SITES);

/** A varied few, each complete within 2.5 s at 20 ms. */
export const QUICK_PAGES = [
  'react',
  'react-hydrate',
  'query-dependent',
  'vue',
  'vue-router',
  'htmx-load',
  'reviews-widget',
  'socket-io',
  'comlink',
  'docsify',
  'swagger-ui',
  'served-article',
];

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.md': 'text/markdown; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff': 'font/woff',
};
const HTML = 'text/html; charset=utf-8';
const IMAGE =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3"><rect width="4" height="3" fill="#9bb"/></svg>';
const STYLES = `body { margin: 0 300px 0 20px; font: 16px/1.4 sans-serif }
.rail { position: absolute; top: 0; right: 10px; width: 260px } .rail img { display: block } .swiper { height: 90px }
.spinner { width: 28px; height: 28px; border: 3px solid #ddd; border-top-color: #357; border-radius: 50%; animation: turn 1s linear infinite }
.skeleton, .bone { height: 18px; margin: 8px 0; background: #e4e4e4; animation: fade 1.2s infinite alternate }
@keyframes turn { to { rotate: 1turn } } @keyframes fade { to { opacity: 0.4 } }`;

// A browser keeps caches, workers and what it has learned by origin, so no port is used twice.
const usedPorts = new Set<number>();

async function listenOnNewPort(server: Server): Promise<number> {
  for (;;) {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address() as AddressInfo;
    if (!usedPorts.has(port)) return (usedPorts.add(port), port);
    await once(server.close(), 'close');
  }
}

async function render(site: Site, context: Context): Promise<string> {
  const noise = site.noise?.map((kind) => NOISE[kind](context)).join('\n');
  return `<!doctype html><html lang="${site.lang ?? 'en'}"><head><meta charset="utf-8"><title>${site.title}</title>
<link rel="icon" href="data:,"><link rel="stylesheet" href="/site.css">${site.head?.(context) ?? ''}</head>
<body>${await site.body(context)}${noise ? `<aside class="rail">${noise}</aside>` : ''}</body></html>`;
}

function siteNamed(name: string, known: string[]): Site {
  if (!known.includes(name)) throw new Error(`The corpus has no page named ${name}.`);
  return SITES[name]!;
}

const pause = (ms: number): Promise<void> => sleep(ms, undefined, { ref: false });

/** Starts a server for `pages`, or for all, on a port that this process has not used. */
export async function startCorpus({ speed, pages = PAGE_NAMES }: { speed: Speed; pages?: string[] }): Promise<Corpus> {
  const sites = pages.map((name) => [name, siteNamed(name, PAGE_NAMES)] as const);
  const bundles = await Promise.all([noiseAssets(), ...sites.map(([name, site]) => assetsOf(name, site))]);
  const assets: Assets = Object.assign({ '/site.css': Buffer.from(STYLES) }, ...bundles);
  const wait: Call['wait'] = (extra = 0) => pause(speed.api + extra);
  const visits = new Map<string, { site: Site; state: Call['state'] }>();
  const endpoints = new Map<string, Endpoint>();
  const liveServers = new Map<string, Server>();
  const stops: (() => unknown)[] = [];
  for (const [name, backend] of [...sites, ['noise', noiseBackend] as const]) {
    for (const [path, endpoint] of Object.entries(backend.api ?? {})) endpoints.set(`/${name}/${path}`, endpoint);
    if (!backend.live) continue;
    // It never listens: its requests are handed over once they have been delayed.
    const inner = createServer();
    liveServers.set(`/${name}/live`, inner);
    stops.push(await backend.live(inner, wait));
  }
  const liveServerOf = (req: IncomingMessage) => liveServers.get(/^\/[^/]+\/live\b/.exec(req.url ?? '')?.[0] ?? '');

  async function answerWithData(endpoint: Endpoint, url: URL, req: IncomingMessage, res: ServerResponse) {
    const query = url.searchParams;
    const state = visits.get(query.get('id') ?? '')?.state ?? {};
    const call: Call = { query, body: await text(req), res, state, wait };
    const value = typeof endpoint === 'function' ? await endpoint(call) : endpoint;
    if (res.headersSent) return;
    await pause(speed.api - speed.rest);
    const isText = typeof value === 'string';
    res.setHeader('content-type', isText ? (TYPES[extname(url.pathname)] ?? HTML) : 'application/json');
    res.end(isText ? value : JSON.stringify(value));
  }

  async function fileAt(path: string): Promise<Uint8Array | string | undefined> {
    if (path.startsWith('/npm/')) return packageFile(path.slice('/npm/'.length));
    return path.startsWith('/images/') ? IMAGE : assets[path];
  }

  async function answer(req: IncomingMessage, res: ServerResponse): Promise<unknown> {
    await pause(speed.rest);
    const inner = liveServerOf(req);
    if (inner) return inner.emit('request', req, res);
    const url = new URL(req.url ?? '/', origin);
    res.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', '*');
    // Themes and libraries name other hosts; this keeps the browser from asking them.
    res.setHeader('content-security-policy', policy).setHeader('cache-control', 'no-store');
    if (req.method === 'OPTIONS') return res.writeHead(204).end();
    const endpoint = endpoints.get(url.pathname);
    if (endpoint) return answerWithData(endpoint, url, req, res);
    const id = url.pathname.split('/')[2] ?? '';
    const visit = visits.get(id);
    if (visit) return res.setHeader('content-type', HTML).end(await render(visit.site, { id, other }));
    const file = await fileAt(url.pathname);
    if (file === undefined) return res.writeHead(404).end();
    const type = TYPES[extname(url.pathname)] ?? 'application/octet-stream';
    return res.writeHead(200, { 'content-type': type, 'cache-control': 'max-age=3600' }).end(file);
  }

  const server = createServer((req, res) => {
    answer(req, res).catch((error: Error) => (res.headersSent ? res.destroy() : res.writeHead(500).end(error.stack)));
  });
  // `closeAllConnections` leaves out those that were upgraded.
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  server.on('upgrade', async (req, socket, head) => {
    socket.on('error', () => {});
    await pause(speed.rest);
    if (!liveServerOf(req)?.emit('upgrade', req, socket, head)) socket.destroy();
  });
  const port = await listenOnNewPort(server);
  const [origin, other] = [`http://127.0.0.1:${port}`, `http://localhost:${port}`];
  const hosts = [origin, other].flatMap((each) => [each, each.replace('http', 'ws')]).join(' ');
  const policy = `default-src ${hosts} 'unsafe-inline' 'unsafe-eval' data: blob:`;

  return {
    origin,
    visit(name) {
      const site = siteNamed(name, pages);
      const id = randomBytes(6).toString('hex');
      visits.set(id, { site, state: {} });
      return { url: `${origin}/${name}/${id}`, expected: site.expected };
    },
    close() {
      for (const stop of stops) stop();
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
