import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { z } from 'zod';
import { DEFAULT_TIMEOUT_MS, InvalidArgumentError, LimitError, messageOf } from '../../base/index.ts';
import { parseStartUrl } from '../discovery/seeds.ts';
import type { Crawler } from '../engine/crawler.ts';
import { check, shape } from '../model/check.ts';
import type { StartUrl } from '../model/options.ts';
import { metricsOf } from './metrics.ts';

/** The options of `serveControl`. */
export interface ControlOptions {
  /** The port to listen on. The default is 0, which takes a free one. */
  port?: number;
  /** The address to listen on, `127.0.0.1` by default. */
  host?: string;
  /** The bearer token that every route needs but `/health` and `/metrics`. The default is a random one. */
  token?: string;
}

/** A running control server. */
export interface ControlServer extends AsyncDisposable {
  /** Where it listens, such as `http://127.0.0.1:9100`. */
  readonly url: string;
  /** The bearer token that it asks for. */
  readonly token: string;
  /** Stops listening, and ends its connections. */
  close(): Promise<void>;
}

type Answer = [status: number, body: unknown, headers?: Record<string, string>];
type Action = (request: IncomingMessage, query: URLSearchParams) => Promise<Answer>;

const MAX_BODY_BYTES = 4 * 2 ** 20;
const OPEN_PATHS = ['/health', '/metrics'];
const OPTIONS = z
  .strictObject({ port: z.int().min(0).max(65_535), host: shape.text, token: z.string().regex(/^[\x21-\x7e]+$/) })
  .partial();

const statusOf = (error: unknown): number =>
  error instanceof InvalidArgumentError ? 400 : error instanceof LimitError ? 413 : 500;

/**
 * Starts an HTTP server that reports a crawler's health and metrics, and lets callers who have its token control it.
 */
export async function serveControl(crawler: Crawler, options: ControlOptions = {}): Promise<ControlServer> {
  check('serveControl', crawler, shape.withMembers('a Crawler', 'status', 'pause'));
  check('serveControl', options, OPTIONS);
  const { port = 0, host = '127.0.0.1', token = randomBytes(24).toString('base64url') } = options;
  const routes = await routesOf(crawler);
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

  const answer = async (request: IncomingMessage): Promise<Answer> => {
    const [path = '', query] = (request.url ?? '').split('?');
    const offered = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
    if (!OPEN_PATHS.includes(path) && !timingSafeEqual(digest(offered), digest(token)))
      return [401, { error: 'This needs the header Authorization: Bearer TOKEN.' }, { 'www-authenticate': 'Bearer' }];
    const action = routes.get(`${request.method === 'HEAD' ? 'GET' : request.method} ${path}`);
    if (action) return action(request, new URLSearchParams(query));
    const allow = ['GET', 'POST'].filter((method) => routes.has(`${method} ${path}`)).join(', ');
    if (allow) return [405, { error: `Use ${allow}.` }, { allow }];
    return [404, { error: `The routes are: ${[...routes.keys()].join(', ')}.` }];
  };
  const server = createServer({ requestTimeout: DEFAULT_TIMEOUT_MS }, (request, response) => {
    void answer(request)
      .catch((error: unknown): Answer => [statusOf(error), { error: messageOf(error) }])
      .then(([status, body, headers]) => {
        response.writeHead(status, { 'content-type': 'application/json', ...headers });
        response.end(typeof body === 'string' ? body : `${JSON.stringify(body)}\n`);
      });
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    throw new InvalidArgumentError(`Cannot listen on ${host}:${port}: ${messageOf(cause)}`, { cause });
  });
  const close = async (): Promise<void> => {
    server.close();
    server.closeAllConnections();
  };
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  return { url, token, close, [Symbol.asyncDispose]: close };
}

async function routesOf(crawler: Crawler): Promise<Map<string, Action>> {
  const metrics = await metricsOf(crawler);
  const status = async (): Promise<Answer> => [200, await crawler.status()];
  const statusAfter = (change: () => void) => (): Promise<Answer> => {
    change();
    return status();
  };
  const routes: Record<string, Action> = {
    async 'GET /health'() {
      const { ok } = await crawler.healthCheck();
      return [ok ? 200 : 503, { ok }];
    },
    'GET /metrics': async () => [200, await metrics.render(), { 'content-type': metrics.contentType }],
    'GET /status': status,
    'POST /pause': statusAfter(() => crawler.pause()),
    'POST /resume': statusAfter(() => crawler.resume()),
    async 'POST /urls'(request) {
      const { urls } = await readJson(request, z.strictObject({ urls: z.array(z.custom<StartUrl>()) }));
      // One bad URL refuses them all.
      for (const url of urls) parseStartUrl(url);
      return [200, { added: await crawler.add(urls) }];
    },
    async 'POST /concurrency'(request) {
      const { concurrency } = await readJson(request, z.strictObject({ concurrency: z.number() }));
      crawler.setConcurrency(concurrency);
      return status();
    },
    'GET /dead-letters': async (_, query) => [200, await crawler.deadLetters(Number(query.get('limit') ?? 1000))],
    'POST /dead-letters/requeue': async () => [200, { requeued: await crawler.requeue() }],
  };
  return new Map(Object.entries(routes));
}

async function readJson<T>(request: IncomingMessage, schema: z.ZodType<T>): Promise<T> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to its end, so that the client gets the answer and not a reset.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new LimitError('The body passes the limit of 4 MiB.');
  let body: unknown;
  try {
    body = JSON.parse(Buffer.concat(chunks).toString());
  } catch (cause) {
    throw new InvalidArgumentError(`The body is not JSON: ${messageOf(cause)}`, { cause });
  }
  check('The body', body, schema);
  return body as T;
}
