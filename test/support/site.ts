import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export type Handler = (req: IncomingMessage, res: ServerResponse) => unknown;
export type Site = Awaited<ReturnType<typeof startSite>>;

/** Enough text for a page to look finished. */
export const PROSE = `<p>${'The river rose in the night and the herons moved to the north bank. '.repeat(6)}</p>`;

/** A loopback server whose routes each test adds for itself. */
export async function startSite() {
  const routes = new Map<string, Handler>();
  const server = createServer((req, res) => {
    const handler = routes.get(new URL(req.url!, 'http://site').pathname);
    if (handler) handler(req, res);
    else res.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const route = (handler: Handler, path = `/r${routes.size}`) => (routes.set(path, handler), origin + path);
  const reply = (status: number, headers: Record<string, string | string[]>, body: string | Buffer = '') =>
    route((_req, res) => res.writeHead(status, headers).end(body));
  return {
    origin,
    route,
    reply,
    html: (body: string, headers: Record<string, string | string[]> = {}) =>
      reply(200, { 'content-type': 'text/html; charset=utf-8', ...headers }, `<!doctype html>${body}`),
    redirect: (status: number, location: string) => reply(status, { location }),
    never: () => route(() => {}),
    /** A route that answers only when the test says so. */
    gate(type = 'text/plain') {
      let arrive: (res: ServerResponse) => void;
      const requested = new Promise<ServerResponse>((resolve) => (arrive = resolve));
      const open = async (body: string) => void (await requested).writeHead(200, { 'content-type': type }).end(body);
      return { url: route((_req, res) => arrive(res)), requested, open };
    },
    /** The same server as another site. */
    crossSite: (url: string) => url.replace('127.0.0.1', 'localhost'),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

/** A loopback URL at which nothing listens. */
export async function refusedUrl() {
  const site = await startSite();
  site.close();
  return `${site.origin}/`;
}
