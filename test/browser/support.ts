import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import http from 'node:http';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { processGroup } from '../../packages/browser/process-table.ts';

export const TARGETS = [
  { name: 'Chrome over CDP', browser: 'chrome', protocol: 'cdp' },
  { name: 'Chrome over BiDi', browser: 'chrome', protocol: 'bidi' },
  { name: 'Firefox over BiDi', browser: 'firefox', protocol: 'bidi' },
] as const;

const folders: string[] = [];
process.on('exit', () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A folder that goes when the test file ends. */
export function tempFolder() {
  folders.push(mkdtempSync(path.join(tmpdir(), 'dl-')));
  return folders.at(-1)!;
}

/** Writes an executable shell script. */
export function script(file: string, body = '') {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

/** Sets environment variables until the test ends. */
export function setEnv(t, values: Record<string, string>) {
  const before = { ...process.env };
  Object.assign(process.env, values);
  t.after(() => {
    for (const name of Object.keys(values)) {
      if (name in before) process.env[name] = before[name];
      else delete process.env[name];
    }
  });
}

/** The processes that still run in the group of a browser whose group id was taken with `groupOf`. */
export const survivors = processGroup;

export async function groupOf(pid: number) {
  const stat = await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => undefined);
  if (stat) return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[2]);
  return Number(spawnSync('ps', ['-o', 'pgid=', '-p', String(pid)], { encoding: 'utf8' }).stdout);
}

/** Waits for something that another process does and that sends no event. */
export async function eventually(what: string, condition: () => unknown) {
  for (const end = Date.now() + 30_000; !(await condition()); await sleep(20)) {
    if (Date.now() > end) throw new Error(`Gave up waiting until ${what}.`);
  }
}

/** Starts a server on loopback. `close` also drops its connections. */
export async function listen(server: net.Server) {
  const sockets = new Set<net.Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as net.AddressInfo;
  const close = () => {
    server.close();
    sockets.forEach((socket) => socket.destroy());
  };
  return { port, url: `http://127.0.0.1:${port}`, close, [Symbol.dispose]: close };
}

/** A site whose title is the cookies that it was sent. `/login` sets one that lasts. */
export function cookieSite() {
  return listen(
    http.createServer((request, response) => {
      if (request.url === '/login') response.setHeader('set-cookie', 'user=ada; Max-Age=3600');
      response.setHeader('content-type', 'text/html');
      response.end(`<title>${request.headers.cookie ?? 'nobody'}</title><h1>Lamps</h1>`);
    }),
  );
}

/** A proxy that answers every request itself, so that nothing leaves this machine. */
export async function recordingProxy() {
  const seen: string[] = [];
  const server = http.createServer((request, response) => {
    seen.push(request.url!);
    response.setHeader('content-type', 'text/html');
    response.end('<title>proxied</title><h1>Lamps</h1>');
  });
  server.on('connect', (request, socket) => {
    seen.push(request.url!);
    socket.destroy();
  });
  return { ...(await listen(server)), seen };
}

/** A TCP relay to an endpoint. After `freeze` it forwards nothing and closes nothing. */
export async function relay(endpoint: string) {
  const target = new URL(endpoint);
  let frozen = false;
  const server = await listen(
    net.createServer((client) => {
      const upstream = net.connect(Number(target.port), target.hostname).on('error', () => client.destroy());
      client.on('data', (data) => frozen || upstream.write(data)).on('close', () => upstream.destroy());
      upstream.on('data', (data) => frozen || client.write(data)).on('end', () => frozen || client.end());
    }),
  );
  return { ...server, endpoint: `ws://127.0.0.1:${server.port}${target.pathname}`, freeze: () => (frozen = true) };
}

/**
 * A reverse proxy in front of an endpoint, as a hosted service has. `refuse` may give a status to answer with. The
 * browser behind it advertises its own address.
 */
export async function gateway(endpoint: string, refuse: (request) => number | undefined, prefix = '') {
  const target = new URL(endpoint);
  const seen: http.IncomingMessage[] = [];
  const check = (request) => {
    seen.push(request);
    return refuse(request) ?? (request.url.startsWith(prefix) ? undefined : 404);
  };
  const inner = (request) => request.url.slice(prefix.length).split('?')[0];
  const server = http.createServer((request, response) => {
    const status = check(request);
    if (status) return void response.writeHead(status).end();
    http
      .get(`http://${target.host}${inner(request)}`, (answer) => answer.pipe(response.writeHead(answer.statusCode!)))
      .on('error', () => response.destroy());
  });
  server.on('upgrade', (request, socket) => {
    const status = check(request);
    if (status) return void socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: 0\r\n\r\n`);
    const upstream = net.connect(Number(target.port), target.hostname).on('error', () => socket.destroy());
    const headers = Object.entries({ ...request.headers, host: target.host }).map((pair) => `${pair.join(': ')}\r\n`);
    upstream.write(`GET ${inner(request)} HTTP/1.1\r\n${headers.join('')}\r\n`);
    socket.pipe(upstream).pipe(socket);
    socket.on('close', () => upstream.destroy());
  });
  const listening = await listen(server);
  return { ...listening, seen, socket: `ws://127.0.0.1:${listening.port}${prefix}${target.pathname}` };
}
