import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Handler, refusedUrl } from '../support/site.ts';

export function folderFor(t) {
  const folder = mkdtempSync(path.join(tmpdir(), 'dragline-crawl-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => path.join(folder, name);
}

export const linking = (title: string, ...links: string[]) =>
  `<!doctype html><link rel="icon" href="data:,"><title>${title}</title><h1>${title}</h1>${links.map((link) => `<a href="${link}">next</a>`).join('')}`;

/** Pages 0 to `count` - 1 as a tree, each also linking home. */
export const tree = (count: number) => (path: string) => {
  const n = path === '/' ? 0 : Number(/^\/p(\d+)$/.exec(path)?.[1]);
  const children = [1, 2, 3].map((k) => 3 * n + k).filter((child) => child < count);
  return n < count ? linking(`Page ${n}`, '/#top', ...children.map((child) => `/p${child}`)) : undefined;
};

type Answer = string | Buffer | Handler | undefined;

/** A loopback site that notes each request. */
export async function siteFor(t, pages: Record<string, Answer> | ((path: string) => Answer)) {
  const hits: { path: string; at: number }[] = [];
  const server = createServer((req, res) => {
    if (req.url !== '/favicon.ico') hits.push({ path: req.url!, at: performance.now() });
    const answer = typeof pages === 'function' ? pages(req.url!) : pages[req.url!];
    if (typeof answer === 'function') answer(req, res);
    else
      res
        .writeHead(answer === undefined ? 404 : 200, { 'content-type': 'text/html; charset=utf-8' })
        .end(answer ?? 'No such page');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => (server.closeAllConnections(), server.close()));
  const { port } = server.address() as AddressInfo;
  const paths = () => hits.map(({ path }) => path).filter((path) => path !== '/robots.txt');
  return { port, origin: `http://127.0.0.1:${port}`, hits, paths };
}

export const status =
  (code: number, headers = {}): Handler =>
  (_req, res) =>
    res.writeHead(code, { 'content-type': 'text/html', ...headers }).end('<p>Sorry');

/** A Redis of the test's own, on a free port. */
export async function startRedis(...settings: string[]) {
  const { port } = new URL(await refusedUrl());
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir(), ...settings];
  const server = spawn('redis-server', args);
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server did not start.')));
    server.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve(null));
  });
  return { url: `redis://127.0.0.1:${port}`, close: () => void server.kill() };
}
