// The routes and tools of a built package's servers, which are started on loopback and asked. No browser is needed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { commandOf, entryPointsOf } from './entry-points.mjs';
import { line } from './lines.mjs';

/** The lines for the crawler's control server and the MCP server of the built package in this folder. */
export async function serverReport(root) {
  return [...(await controlRoutes(root)).sort(), ...(await mcpRoutesAndTools(root)).sort()];
}

async function statusOf(url, init) {
  const response = await fetch(url, init);
  await response.body?.cancel();
  return response.status;
}

/** Both servers answer an unknown path with a sentence that lists their routes. */
async function routeList(origin, headers) {
  const { error } = await (await fetch(new URL('/no-such-route', origin), { headers })).json();
  const routes = error.match(/(?:[A-Z]+ )?\/[\w/:-]*/g);
  if (!routes) throw new Error(`The answer to an unknown path lists no routes: ${error}`);
  return routes;
}

async function controlRoutes(root) {
  const { code } = entryPointsOf(root).find(({ specifier }) => specifier === 'dragline/crawl');
  const { Crawler, serveControl } = await import(pathToFileURL(code).href);
  const server = await serveControl(new Crawler({ handler() {} }));
  try {
    const lines = [];
    for (const route of await routeList(server.url, { authorization: `Bearer ${server.token}` })) {
      const [method, path] = route.split(' ');
      const status = await statusOf(new URL(path, server.url), { method });
      lines.push(line(`control route ${route}`, [status === 401 && 'needs the token']));
    }
    return lines;
  } finally {
    await server.close();
  }
}

async function mcpRoutesAndTools(root) {
  const server = spawn(process.execPath, [commandOf(root), 'mcp', '--http', '0'], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(server, 'exit');
  const client = new Client({ name: 'api-report', version: '1' });
  try {
    const url = await announcedUrl(server.stderr);
    const lines = [];
    for (const path of await routeList(url)) {
      if ((await statusOf(new URL(path, url))) !== 404) lines.push(`mcp route ${path}`);
    }
    await client.connect(new StreamableHTTPClientTransport(url));
    for (const { name, inputSchema } of (await client.listTools()).tools) {
      lines.push(`mcp tool ${name}`, ...argumentLines(`mcp tool ${name}`, inputSchema));
    }
    return lines;
  } finally {
    await client.close();
    server.kill();
    await exited;
  }
}

async function announcedUrl(stderr) {
  const printed = [];
  for await (const text of createInterface(stderr)) {
    const url = /^Listening on (http:\S+)/.exec(text)?.[1];
    if (url) return new URL(url);
    printed.push(text);
  }
  throw new Error(`The MCP server did not start:\n${printed.join('\n')}`);
}

function argumentLines(tool, { properties = {}, required = [] }) {
  const withoutProse = (key, value) => (key === 'description' && typeof value === 'string' ? undefined : value);
  return Object.entries(properties).map(([name, { type, enum: choices = [], ...rest }]) => {
    const limits = Object.entries(JSON.parse(JSON.stringify(rest, withoutProse)));
    return line(`${tool} ${name}`, [
      required.includes(name) && 'required',
      type,
      ...choices.map((choice) => `may be ${choice}`),
      ...limits.map(([keyword, value]) => `${keyword} ${JSON.stringify(value)}`),
    ]);
  });
}
