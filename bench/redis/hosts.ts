import { EventEmitter } from 'node:events';
import { createServer } from 'node:http';
import { listen } from '../../test/browser/support.ts';
import { linking } from '../../test/crawl/support.ts';
import { PROSE } from '../../test/support/site.ts';

/** Serves any number of hosts on loopback. `requests` has an event, named after its origin, for each request for a page. */
export async function serveHosts(robots = '', linksOf: (path: string) => string[] = () => []) {
  const requests = new EventEmitter();
  const robotsFetches = new Map<string, number>();
  const server = await listen(
    createServer(({ url = '', headers }, response) => {
      const origin = `http://${headers.host}`;
      if (url === '/robots.txt') {
        robotsFetches.set(origin, (robotsFetches.get(origin) ?? 0) + 1);
        // An open connection for each host would pass the limit on open files.
        return void response.writeHead(200, { connection: 'close' }).end(robots);
      }
      requests.emit(origin);
      response.writeHead(200, { 'content-type': 'text/html' }).end(linking(url, ...linksOf(url)) + PROSE);
    }),
  );
  return { ...server, requests, robotsFetches, originOf: (name: string) => `http://${name}.localhost:${server.port}` };
}
