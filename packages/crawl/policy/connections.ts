import { lookup } from 'node:dns';
import type { LookupFunction, Socket } from 'node:net';
import { buildConnector, Client, type Dispatcher } from 'undici';
import {
  connectThroughSocks,
  ignore,
  isLoopbackHost,
  messageOf,
  NavigationError,
  proxyAuthorization,
  type ProxySettings,
  withoutBrackets,
} from '../../base/index.ts';

/** What Chrome takes, where Node's default is 16 KiB. */
const MAX_RESPONSE_HEAD_BYTES = 256 * 2 ** 10;
/** The headers by which Squid, and a proxy that follows RFC 9209, say that an error is not the site's own. */
const UNKNOWN_NAME = /^(?:x-squid-error\nERR_DNS_FAIL|proxy-status\n.*\berror=dns_error)/im;

/** Browsers send `*.localhost` to loopback, whatever the system says. */
const localLookup: LookupFunction = (hostname, options, callback) =>
  lookup(isLoopbackHost(hostname) ? 'localhost' : hostname, options, callback);

const SOCKET_OPTIONS = { lookup: localLookup, autoSelectFamily: true, maxCachedSessions: 0 };

/** How to reach a site. */
export interface ConnectionSettings {
  proxy: ProxySettings | null;
  /** It is for the site. The certificate of an https: proxy, which gets the credentials, is always checked. */
  acceptInsecureCerts: boolean;
  signal: AbortSignal;
}

/** A client for one origin, which its caller closes. An agent would keep something of every host that it has asked. */
export function clientFor(url: URL, { proxy, acceptInsecureCerts, signal }: ConnectionSettings): Dispatcher {
  const toSite = buildConnector({ ...SOCKET_OPTIONS, ...(acceptInsecureCerts && { rejectUnauthorized: false }) });
  const clientWith = (connect: buildConnector.connector): Client =>
    new Client(url.origin, { connect, maxHeaderSize: MAX_RESPONSE_HEAD_BYTES });
  if (!proxy) return clientWith(toSite);
  const isSecure = url.protocol === 'https:';
  const isSocks = proxy.scheme.startsWith('socks');
  if (!isSecure && !isSocks) return clientWith(connectorTo(proxy)).compose(inAbsoluteForm(url, proxy));
  const site = { host: url.hostname, port: Number(url.port) || (isSecure ? 443 : 80) };
  return clientWith((target, done) => {
    (isSocks ? connectThroughSocks : connectThroughTunnel)(proxy, site, signal)
      .then((socket) => (isSecure ? toSite({ ...target, httpSocket: socket }, done) : done(null, socket)))
      .catch((error: Error) => done(error, null));
  });
}

/** Connects to an HTTP proxy, whichever site is asked for. */
function connectorTo({ scheme, host, port }: ProxySettings): buildConnector.connector {
  const connect = buildConnector(SOCKET_OPTIONS);
  const address = { protocol: `${scheme}:`, host, hostname: withoutBrackets(host), port: String(port) };
  return (_site, done) =>
    connect(address, (cause, socket) => {
      if (!cause) return done(null, socket);
      const detail = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
      done(new NavigationError(`The proxy cannot be reached: ${detail}`, { reason: 'proxy', cause }), null);
    });
}

/** A browser gives its proxy the whole of an http: URL. Many proxies refuse a tunnel to any port but 443. */
function inAbsoluteForm({ origin }: URL, proxy: ProxySettings): Dispatcher.DispatcherComposeInterceptor {
  return (dispatch) => (request, handler) => {
    const onHeaders = handler.onHeaders?.bind(handler);
    handler.onHeaders = (status, rawHeaders, ...rest) => {
      // `fetch` would turn this status into an error that says nothing.
      if (status === 407) throw refusal(status);
      if (status >= 500 && UNKNOWN_NAME.test(rawHeaders.join('\n')))
        throw new NavigationError('The proxy cannot resolve the name.', { reason: 'proxy' });
      return onHeaders?.(status, rawHeaders, ...rest) ?? true;
    };
    const headers = { ...(request.headers as Record<string, string>), ...credentialsOf(proxy) };
    return dispatch({ ...request, path: origin + request.path, headers }, handler);
  };
}

async function connectThroughTunnel(
  proxy: ProxySettings,
  site: { host: string; port: number },
  signal: AbortSignal,
): Promise<Socket> {
  const authority = `${site.host}:${site.port}`;
  const client = new Client(`http://${authority}`, { connect: connectorTo(proxy) });
  try {
    const headers = { host: authority, ...credentialsOf(proxy) };
    const { statusCode, socket } = await client.connect({ path: authority, headers, signal });
    if (statusCode === 200) return socket as Socket;
    socket.on('error', ignore).destroy();
    throw refusal(statusCode);
  } finally {
    client.close().catch(ignore);
  }
}

function credentialsOf(proxy: ProxySettings): Record<string, string> {
  const authorization = proxyAuthorization(proxy);
  return authorization ? { 'proxy-authorization': authorization } : {};
}

function refusal(status: number): NavigationError {
  return status === 407
    ? new NavigationError('The proxy wants other credentials.', { reason: 'proxy-auth' })
    : new NavigationError(`The proxy gave no connection (status ${status}).`, { reason: 'proxy' });
}
