import { once } from 'node:events';
import { createServer, type IncomingMessage, request } from 'node:http';
import { type AddressInfo, connect } from 'node:net';

/** A forwarding proxy on loopback that reaches one site only. With `users`, it asks for their passwords. */
export async function startProxy(origin: string, users?: Record<string, string>) {
  const { port } = new URL(origin);
  const seen: { user: string | null; url: string }[] = [];
  const admit = (req: IncomingMessage) => {
    const given = Buffer.from(req.headers['proxy-authorization']?.slice(6) ?? '', 'base64').toString();
    const user = Object.keys(users ?? {}).find((name) => given === `${name}:${users![name]}`) ?? null;
    if (users && !user) return false;
    return seen.push({ user, url: req.url! }) > 0;
  };
  const server = createServer((req, res) => {
    if (!admit(req)) return void res.writeHead(407, { 'proxy-authenticate': 'Basic realm="proxy"' }).end('Who?');
    const { 'proxy-authorization': _secret, ...headers } = req.headers;
    const path = req.url!.replace(/^http:\/\/[^/]+/, '');
    const upstream = request({ host: '127.0.0.1', port, path, method: req.method, headers }, (answer) =>
      answer.pipe(res.writeHead(answer.statusCode!, answer.headers)),
    );
    req.pipe(upstream.on('error', () => res.destroy()));
  });
  server.on('connect', (req, socket) => {
    socket.on('error', () => {});
    if (!admit(req)) return void socket.end('HTTP/1.1 407 Who\r\nProxy-Authenticate: Basic realm="proxy"\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(Number(port), '127.0.0.1').on('error', () => socket.destroy())).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    server: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    usersOf: (url: string) => seen.filter((each) => each.url === url).map(({ user }) => user),
    requestCount: () => seen.length,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
