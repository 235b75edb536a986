import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { localhostHostValidation, originValidation, toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpHandler, localhostAllowedOrigins, type McpServer } from '@modelcontextprotocol/server';
import { InvalidArgumentError, messageOf } from '../../base/index.ts';

/** A server over stdio has no URL. */
export type RunningServer = { url?: string; close(): Promise<void> };

/** Serves MCP at `/mcp` on loopback. A web page cannot reach it: its `Origin`, or the `Host` of a rebound name, is refused. */
export async function serveHttp(factory: () => McpServer, port: number): Promise<RunningServer> {
  const handler = createMcpHandler(factory);
  const serve = toNodeHandler(handler);
  const guards = [localhostHostValidation(), originValidation(localhostAllowedOrigins())];
  const server = createServer((request, response) => {
    if (!guards.every((passes) => passes(request, response))) return;
    const [path] = (request.url ?? '').split('?');
    const isHealth = path === '/health';
    const body = JSON.stringify(isHealth ? { ok: true } : { error: 'The routes are /mcp and /health.' });
    if (path === '/mcp') void serve(request, response);
    else response.writeHead(isHealth ? 200 : 404, { 'content-type': 'application/json' }).end(body);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause: unknown) => {
    throw new InvalidArgumentError(`Cannot listen on port ${port}: ${messageOf(cause)}`, { cause });
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/mcp`,
    async close() {
      server.close();
      server.closeAllConnections();
      await handler.close();
    },
  };
}
