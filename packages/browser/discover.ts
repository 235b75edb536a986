import { type Deadline, DisconnectedError, isRecord, parseUrl, UnsupportedError } from '../base/index.ts';
import type { ProtocolName } from '../protocol/index.ts';
import { displayUrl, type EndpointResponse, type HttpEndpoint, send, urlBelow } from './http.ts';
import { newWebDriverSession } from './webdriver.ts';

/** The WebSocket behind an HTTP endpoint. */
export interface SocketAddress {
  /** The addresses to try, in order. */
  urls: string[];
  headers: Record<string, string>;
  speaks?: ProtocolName;
  /** Gives back what was started to get the socket. It never rejects. */
  release?(): Promise<void>;
}

/** What the caller asks of the endpoint. */
export interface DiscoverOptions {
  protocol?: ProtocolName;
  capabilities?: Record<string, unknown>;
  acceptInsecureCerts?: boolean;
  /** The limit for each step but the wait for a WebDriver session, which may be queued. */
  stepTimeout: number;
}

/** Finds out whether an HTTP endpoint is Chrome, a WebDriver server or Firefox, and where its WebSocket is. */
export async function discover(given: HttpEndpoint, options: DiscoverOptions, whole: Deadline): Promise<SocketAddress> {
  const deadline = stepOf(whole, options.stepTimeout);
  const endpoint = { ...given, url: new URL(given.url) };
  const { url } = endpoint;
  url.pathname = url.pathname.replace(/\/json\/version\/?$/, '');

  let version = await send(endpoint, 'GET', '/json/version', deadline);
  if (/Host header is specified and is not an IP/.test(version.text)) {
    // Chrome answers only to an address or to `localhost`, not to the name of its container.
    endpoint.headers = { host: `localhost:${url.port || 80}`, ...endpoint.headers };
    version = await send(endpoint, 'GET', '/json/version', deadline);
  }
  const { headers } = endpoint;
  const advertised = version.json.webSocketDebuggerUrl;
  if (typeof advertised === 'string') return { urls: socketUrls(url, advertised), headers, speaks: 'cdp' };
  if ([401, 403, 407, 429].includes(version.status)) throw refusal(url, version);

  const status = await send(endpoint, 'GET', '/status', deadline);
  const isWebDriver = isRecord(status.json.value) && 'ready' in status.json.value;
  const isFirefox = !isWebDriver && version.status === 404 && (await isFirefoxPort(endpoint, deadline));
  if (!isWebDriver && !isFirefox) throw refusal(url, status.busy && !version.busy ? status : version);
  if (options.protocol === 'cdp') {
    const what = isFirefox ? 'Firefox' : 'a WebDriver server';
    throw new UnsupportedError(
      `${displayUrl(url)} is ${what}, which does not speak CDP. Leave the protocol option out.`,
    );
  }
  if (isFirefox) return { urls: [asSocket(urlBelow(url, '/session'))], headers, speaks: 'bidi' };
  const { acceptInsecureCerts } = options;
  const capabilities = { ...options.capabilities, ...(acceptInsecureCerts !== undefined && { acceptInsecureCerts }) };
  const { webSocketUrl, release } = await newWebDriverSession(endpoint, capabilities, whole);
  return { urls: socketUrls(url, webSocketUrl), headers, speaks: 'bidi', release };
}

/** The deadline of one step of connecting. */
export function stepOf(whole: Deadline, timeout: number): Deadline {
  return Object.assign(whole.within(timeout), { explain: whole.explain });
}

// Firefox has no page about itself. Its /session exists, and turns down a request that is not a WebSocket handshake.
async function isFirefoxPort(endpoint: HttpEndpoint, deadline: Deadline): Promise<boolean> {
  return [400, 426].includes((await send(endpoint, 'GET', '/session', deadline)).status);
}

function refusal(url: URL, { status, busy }: EndpointResponse): DisconnectedError {
  if (busy) return busy;
  const retryable = status >= 500;
  let advice = "It is not Chrome's or Firefox's remote debugging port, nor a WebDriver server.";
  if ([401, 403, 407].includes(status)) advice = 'Check its token or the headers option.';
  if (retryable) advice = 'It may be busy or still starting.';
  const message = `Could not connect to ${displayUrl(url)}: it answered HTTP ${status}. ${advice}`;
  return new DisconnectedError(message, { retryable });
}

/**
 * A server behind a proxy or in a container advertises an address that only it can reach. So the path is taken from
 * it, and the host, credentials and query from the caller, whose token thus never goes to another host.
 */
function socketUrls(endpoint: URL, advertisedUrl: string): string[] {
  const advertised = parseUrl(advertisedUrl);
  if (!advertised) {
    const message = `${displayUrl(endpoint)} named a WebSocket address that is not a URL.`;
    throw new DisconnectedError(message, { retryable: false });
  }
  const prefix = endpoint.pathname.replace(/\/+$/, '');
  const extra = advertised.search.slice(1).split('&');
  const query = [endpoint.search.slice(1), ...extra.filter((pair) => !endpoint.searchParams.has(pair.split('=')[0]!))];
  const at = (pathname: string, port: string): string =>
    asSocket(Object.assign(new URL(endpoint), { pathname, port, search: query.filter(Boolean).join('&') }));
  const urls = [at(advertised.pathname, endpoint.port), at(advertised.pathname, advertised.port || endpoint.port)];
  if (!advertised.pathname.startsWith(`${prefix}/`)) urls.unshift(at(prefix + advertised.pathname, endpoint.port));
  return [...new Set(urls)];
}

function asSocket(url: URL): string {
  return url.href.replace(/^http/, 'ws');
}
