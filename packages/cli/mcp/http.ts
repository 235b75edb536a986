import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { localhostHostValidation, originValidation, toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpHandler, localhostAllowedOrigins, type McpServer } from '@modelcontextprotocol/server';
import { InvalidArgumentError, messageOf } from '../../base/index.ts';

/** Serves MCP at `/mcp` on loopback. A web page cannot reach it: its `Origin`, or the `Host` of a rebound name, is refused. */
export async function serveHttp(
  factory: () => McpServer,
  port: number,
): Promise<{ url: string; close(): Promise<void> }> {
  const handler = createMcpHandler(factory);
  const serve = toNodeHandler(handler);
  const guards = [localhostHostValidation(), originValidation(localhostAllowedOrigins())];
  const server = createServer((request, response) => {
    if (!guards.every((passes) => passes(request, response))) return;
    const [path] = (request.url ?? '').split('?');
    if (path === '/mcp') return void serve(request, response);
    response.writeHead(path === '/health' ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(path === '/health' ? { ok: true } : { error: 'The routes are /mcp and /health.' }));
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
