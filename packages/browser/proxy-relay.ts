import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { type AddressInfo, isIP } from 'node:net';
import { type Duplex, pipeline } from 'node:stream';
import { ignore, proxyAuthorization, type ProxySettings, withoutBrackets } from '../base/index.ts';

/** The proxy that a browser is given, and the end of whatever was started for it. */
export interface OpenProxy {
  settings: ProxySettings;
  close(): void;
}

/**
 * Starts a proxy on loopback that passes everything to the real one, with its credentials. The browser never has them,
 * so it cannot give them to an origin or, as Firefox would, to another context; and no request has to be held.
 */
export async function startProxyRelay(proxy: ProxySettings): Promise<OpenProxy> {
  const { scheme, port, bypass } = proxy;
  const host = withoutBrackets(proxy.host);
  const client = scheme === 'https' ? https : http;
  const agent = new client.Agent({ keepAlive: true });
  const secret = proxyAuthorization(proxy);
  const authorization = secret ? ['Proxy-Authorization', secret] : [];
  const sockets = new Set<Duplex>();
  const forward = ({ method, url: path, rawHeaders }: http.IncomingMessage): http.ClientRequest => {
    const headers = [...without(rawHeaders, 'proxy-authorization'), ...authorization];
    return client.request({ host, port, servername: isIP(host) ? '' : host, agent, method, path, headers });
  };

  const server = http.createServer({ requestTimeout: 0, maxHeaderSize: 2 ** 22 }, (request, response) => {
    // Only a client that was told to use a proxy names a whole URL; a web page cannot.
    if (!/^http:/.test(request.url ?? '')) {
      response.writeHead(400).end();
      return;
    }
    const upstream = forward(request).on('error', () => response.destroy());
    upstream.on('response', (answer) => {
      try {
        // With a challenge the browser would ask for a password.
        response.writeHead(answer.statusCode ?? 502, without(answer.rawHeaders, 'proxy-authenticate'));
        pipeline(answer, response, ignore);
      } catch {
        response.destroy();
      }
    });
    response.on('close', () => upstream.destroy());
    request.pipe(upstream);
  });
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('connect', (request: http.IncomingMessage, socket: Duplex, head: Buffer) => {
    const refuse = (status: number): void => {
      socket.end(`HTTP/1.1 ${status} Refused\r\nContent-Length: 0\r\n\r\n`);
    };
    const upstream = forward(request).on('error', () => refuse(502));
    socket.on('error', ignore).on('close', () => upstream.destroy());
    upstream.on('connect', ({ statusCode = 502 }, tunnel, early) => {
      tunnel.on('error', ignore);
      if (statusCode !== 200) {
        tunnel.destroy();
        return refuse(statusCode);
      }
      socket.write(Buffer.concat([Buffer.from('HTTP/1.1 200 Connection established\r\n\r\n'), early]));
      tunnel.write(head);
      pipeline(socket, tunnel, socket, ignore);
    });
    upstream.end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    settings: { scheme: 'http', host: '127.0.0.1', port: (server.address() as AddressInfo).port, bypass },
    close() {
      server.close();
      agent.destroy();
      for (const socket of sockets) socket.destroy();
    },
  };
}

function without(rawHeaders: string[], name: string): string[] {
  return rawHeaders.filter((_, index) => rawHeaders[index - (index % 2)]?.toLowerCase() !== name);
}
