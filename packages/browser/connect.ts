import pRetry from 'p-retry';
import {
  BusyEndpointError,
  CALL_RULES,
  type CallOptions,
  checkHeaders,
  checkOptions,
  checkValue,
  Deadline,
  DisconnectedError,
  InvalidArgumentError,
  is,
  type Rules,
  withCallerStack,
} from '../base/index.ts';
import { type HeartbeatOptions, openSession, type ProtocolName } from '../protocol/index.ts';
import { despiteAbandonedSessions, noteAbandonedSession } from './abandoned-sessions.ts';
import { Browser } from './browser.ts';
import { discover, type SocketAddress, stepOf } from './discover.ts';
import { displayUrl } from './http.ts';
import { checkHeartbeat } from './options.ts';

/** The options of {@link connect}. Its `timeout` covers all attempts. */
export interface ConnectOptions extends CallOptions {
  /** The protocol to use. The default is what the endpoint speaks. `bidi` also works on Chrome's CDP endpoint. */
  protocol?: ProtocolName;
  /** Headers that are sent with every request to the endpoint, and with the WebSocket handshake. */
  headers?: Record<string, string>;
  /**
   * How often to try again after a refused connection or a busy server. The default is 3 times, after 250, 500 and
   * 1,000 milliseconds, and after any `Retry-After` that fits within `timeout`.
   */
  retries?: number;
  /**
   * The capabilities of the new session, if the endpoint is a WebDriver server. Each replaces the default of the same
   * name.
   */
  capabilities?: Record<string, unknown>;
  /**
   * Whether to load sites whose certificate is self-signed, expired or for another name. The default is `false`. It holds
   * for the whole browser while this connection lasts. The certificate of the endpoint itself is always checked.
   */
  acceptInsecureCerts?: boolean;
  /** How a connection that goes silent is noticed. */
  heartbeat?: HeartbeatOptions;
}

type Settings = ConnectOptions & { stepTimeout: number };

const RULES: Rules = {
  protocol: is.oneOf('cdp', 'bidi'),
  headers: is.recordOf(is.string),
  retries: is.count,
  capabilities: is.object,
  acceptInsecureCerts: is.boolean,
  heartbeat: is.object,
  ...CALL_RULES,
};

/** Connects to a running browser, or to a WebDriver server, at a `ws:`, `wss:`, `http:` or `https:` address. */
export function connect(endpoint: string | URL, options: ConnectOptions = {}): Promise<Browser> {
  return connectInSteps(endpoint, options, Infinity);
}

/**
 * Like `connect`, with a limit for each step but the wait for a WebDriver session. So a long `timeout` is spent only in a
 * queue. With `leavesBusyToCaller`, a busy endpoint fails the call at once.
 */
export async function connectInSteps(
  endpoint: string | URL,
  options: ConnectOptions,
  stepTimeout: number,
  { leavesBusyToCaller = false } = {},
): Promise<Browser> {
  const address = checkEndpoint(endpoint);
  checkOptions('connect', options, RULES);
  checkHeartbeat('connect', options.heartbeat);
  checkHeaders('connect', Object.entries(options.headers ?? {}));
  const deadline = Deadline.from(`connect to ${displayUrl(new URL(address))}`, options);
  let lastFailure = 'The endpoint did not answer.';
  deadline.explain = () => lastFailure;
  let browser: Browser | undefined;
  const attemptOnce = (): Promise<Browser> => attempt(address, { ...options, stepTimeout }, deadline);
  try {
    return await pRetry(
      async () => (browser = await despiteAbandonedSessions(new URL(address), deadline, attemptOnce)),
      {
        retries: options.retries ?? 3,
        minTimeout: 250,
        maxTimeout: 2000,
        maxRetryTime: deadline.remaining,
        signal: deadline.signal,
        shouldRetry: async ({ error }) => {
          lastFailure = error.message;
          if (error instanceof BusyEndpointError) {
            const { retryAfter } = error;
            if (leavesBusyToCaller || (retryAfter ?? 0) >= deadline.remaining) return false;
            if (retryAfter) await deadline.sleep(retryAfter);
          }
          return error instanceof DisconnectedError && error.retryable;
        },
      },
    );
  } catch (error) {
    // p-retry throws if the signal aborted at the very end of an attempt that succeeded.
    await browser?.kill();
    deadline.signal?.throwIfAborted();
    throw withCallerStack(error);
  }
}

// The messages here repeat neither the address nor a header's value: either may hold a token.
export function checkEndpoint(endpoint: string | URL): string {
  if (!(endpoint instanceof URL)) checkValue('connect: the endpoint', endpoint, is.text);
  const address = String(endpoint).trim();
  if (/^(?:wss?|https?):\/\//i.test(address) && URL.canParse(address) && !address.includes('#')) return address;
  throw new InvalidArgumentError(
    'connect: the endpoint must be a ws:, wss:, http: or https: URL with no fragment, such as http://127.0.0.1:9222.',
  );
}

async function attempt(address: string, options: Settings, deadline: Deadline): Promise<Browser> {
  const { headers = {} } = options;
  const url = new URL(address.replace(/^ws/i, 'http'));
  if (/^http/i.test(address)) return open(await discover({ url, headers }, options, deadline), options, deadline);
  try {
    return await open({ urls: [address], headers }, options, deadline);
  } catch (error) {
    // `ws://host:9222` is no socket of Chrome's or Firefox's, but it says well enough which browser is meant.
    const isWrongPath = error instanceof DisconnectedError && /HTTP (?:200|400|404|500)\b/.test(error.message);
    if (url.pathname !== '/' || !isWrongPath) throw error;
    const socket = await discover({ url, headers }, options, deadline).catch((failure: unknown) => {
      throw failure instanceof DisconnectedError ? error : failure;
    });
    return open(socket, options, deadline);
  }
}

async function open(socket: SocketAddress, options: Settings, deadline: Deadline): Promise<Browser> {
  const { headers, speaks } = socket;
  const { protocol, heartbeat } = options;
  // A session that a WebDriver server started for us has this as a capability already.
  const acceptInsecureCerts = !socket.release && options.acceptInsecureCerts;
  const failures: unknown[] = [];
  for (const url of socket.urls) {
    try {
      const onAbandoned = (cleanUp: Promise<void>): void => noteAbandonedSession(new URL(url), cleanUp);
      const session = await openSession(
        { url, protocol, speaks, headers, heartbeat, acceptInsecureCerts, onAbandoned },
        stepOf(deadline, options.stepTimeout),
      );
      const end = async (): Promise<void> => {
        await session.close();
        await socket.release?.();
      };
      return new Browser(session, { endpoint: url, end });
    } catch (error) {
      // Only an address that has no such socket is a reason to try the next one.
      const isElsewhere = error instanceof DisconnectedError && /HTTP (?:200|400|404|405)\b/.test(error.message);
      failures.push(error);
      if (!isElsewhere) break;
    }
  }
  await socket.release?.();
  throw failures.at(-1);
}
