// Serves readiness cases on loopback. A visit is complete when its HTML holds the visit's marker.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocketServer } from 'ws';

type Query = Record<string, string | undefined>;

/** One request for a case's page. */
export interface Visit {
  id: string;
  marker: string;
  query: Query;
  req: IncomingMessage;
  res: ServerResponse;
}

/** Cases by name. Each gives the HTML of a visit. */
export type Cases = Record<string, (visit: Visit) => string | Promise<string>>;

/** A running arena. */
export interface Arena {
  origin: string;
  /** A fresh URL, which does not reveal the case, and its marker. */
  visit(name: string): { url: string; marker: string };
  close(): void;
}

const GIF = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');

const markerOf = (id: string | null | undefined): string => `DONE-${id}`;

/** Routes that any case may call. Each takes `?ms=` (delay before answering) and `?id=` (the visit). */
const routes: Record<string, (res: ServerResponse, query: Query) => unknown> = {
  '/data': (res, { id }) => reply(res, 'application/json', JSON.stringify({ text: markerOf(id) })),
  '/image': (res) => reply(res, 'image/gif', GIF),
  '/script': (res, { code = '' }) => reply(res, 'text/javascript', code),
  '/bulk': (res) => reply(res, 'application/octet-stream', Buffer.alloc(4 << 20)),
  '/never': () => {},
  '/events': (res) => {
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    const beat = setInterval(() => res.write('data: beat\n\n'), 250);
    res.on('close', () => clearInterval(beat));
  },
  '/one-event': (res, { id }) => {
    res.writeHead(200, { 'content-type': 'text/event-stream' }).write(': open\n\n');
    setTimeout(() => res.write(`data: ${markerOf(id)}\n\n`), 600);
  },
  '/job': (res, { id, readyAt }) =>
    reply(res, 'application/json', JSON.stringify(Date.now() < Number(readyAt) ? {} : { text: markerOf(id) })),
  '/trickle': async (res, { id }) => {
    res.writeHead(200, { 'content-type': 'application/x-ndjson' });
    for (let row = 0; row < 4; row++) {
      res.write(`"row ${row}"\n`);
      await sleep(150);
    }
    res.end(`"${markerOf(id)}"\n`);
  },
};

function reply(res: ServerResponse, type: string, body: string | Buffer): void {
  res.writeHead(200, {
    'content-type': type,
    'cache-control': 'no-store',
    'access-control-allow-origin': '*',
    'access-control-allow-headers': '*',
  });
  res.end(body);
}

/** Starts the server on a free port. */
export async function startArena(cases: Cases): Promise<Arena> {
  const visits = new Map<string, Cases[string]>();
  const server = createServer(async (req, res) => {
    const url = new URL(req.url ?? '/', 'http://arena');
    const query: Query = Object.fromEntries(url.searchParams);
    if (query.ms) await sleep(Number(query.ms), undefined, { ref: false });
    const id = url.pathname.slice('/p/'.length);
    const render = visits.get(id);
    const route = routes[url.pathname];
    if (!render) return route ? route(res, query) : res.writeHead(404).end();
    res.setHeader('content-type', 'text/html; charset=utf-8');
    res.end(await render({ id, marker: markerOf(id), query, req, res }));
  });
  const sockets = new WebSocketServer({ server }).on('connection', (socket, req) => {
    const query = new URL(req.url ?? '/', 'http://arena').searchParams;
    socket.on('error', () => {});
    setTimeout(() => socket.send(markerOf(query.get('id'))), Number(query.get('ms')));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    origin,
    visit(name) {
      const render = cases[name];
      if (!render) throw new Error(`The arena has no case named ${name}.`);
      const id = randomBytes(6).toString('hex');
      visits.set(id, render);
      return { url: `${origin}/p/${id}`, marker: markerOf(id) };
    },
    close() {
      for (const socket of sockets.clients) socket.terminate();
      server.closeAllConnections();
      server.close();
    },
  };
}
