import {
  BusyEndpointError,
  Deadline,
  DisconnectedError,
  ignore,
  isLoopbackHost,
  isRecord,
  LaunchError,
  UnsupportedError,
} from '../base/index.ts';
import { noteAbandonedSession } from './abandoned-sessions.ts';
import { CRAWLING_FLAGS } from './chrome.ts';
import { CRAWLING_PREFERENCES } from './firefox.ts';
import { displayUrl, type EndpointResponse, type HttpEndpoint, send, startRequest } from './http.ts';

const RELEASE_TIMEOUT_MS = 3000;
/** How long the answer to an abandoned request for a session is awaited, and for how much of that Node is kept running. */
const LATE_ANSWER_MS = 3_600_000;
const LATE_ANSWER_KEEPS_ALIVE_MS = 10_000;

/** Has a WebDriver server start a browser with a BiDi socket. `release` has it end that browser. */
export async function newWebDriverSession(
  endpoint: HttpEndpoint,
  capabilities: Record<string, unknown> | undefined,
  deadline: Deadline,
): Promise<{ webSocketUrl: string; release(): Promise<void> }> {
  const server = displayUrl(endpoint.url);
  const alwaysMatch = { ...defaultCapabilities(endpoint.url.hostname), ...capabilities, webSocketUrl: true };
  const { status, json, busy } = await requestSession(endpoint, alwaysMatch, deadline);
  const { sessionId, capabilities: granted, message } = isRecord(json.value) ? json.value : {};
  if (typeof sessionId !== 'string') {
    if (busy && typeof message === 'string')
      throw new BusyEndpointError(`${busy.message} It said: ${message}`, busy.retryAfter);
    if (busy) throw busy;
    if (typeof message === 'string') throw new LaunchError(`${server} could not start a browser: ${message}`);
    throw new DisconnectedError(`${server} answered HTTP ${status} to a new session.`, { retryable: status >= 500 });
  }

  const release = (): Promise<void> => deleteSession(endpoint, sessionId);
  const webSocketUrl = isRecord(granted) ? granted.webSocketUrl : undefined;
  if (typeof webSocketUrl === 'string' && URL.canParse(webSocketUrl)) return { webSocketUrl, release };
  await release();
  throw new UnsupportedError(`${server} is a WebDriver server without BiDi: it gave no webSocketUrl.`);
}

/** A server goes on with a request that was hung up on, and only its answer names the session. So that is always read. */
async function requestSession(
  endpoint: HttpEndpoint,
  alwaysMatch: object,
  deadline: Deadline,
): Promise<EndpointResponse> {
  deadline.check();
  const { request, answer } = startRequest(endpoint, 'POST', '/session', { capabilities: { alwaysMatch } });
  const finished = answer.finally(() => request.destroy());
  const { explain } = deadline;
  deadline.explain = () => 'The WebDriver server has not started a session. It may have queued the request.';
  try {
    return await deadline.race(finished);
  } catch (error) {
    const timers = [
      setTimeout(() => request.socket?.unref(), LATE_ANSWER_KEEPS_ALIVE_MS).unref(),
      setTimeout(() => request.destroy(), LATE_ANSWER_MS).unref(),
    ];
    const cleanUp = finished
      .finally(() => timers.forEach(clearTimeout))
      .then(async ({ json: { value } }) => {
        if (isRecord(value) && typeof value.sessionId === 'string') await deleteSession(endpoint, value.sessionId);
      });
    noteAbandonedSession(endpoint.url, cleanUp);
    throw error;
  } finally {
    deadline.explain = explain;
  }
}

async function deleteSession(endpoint: HttpEndpoint, sessionId: string): Promise<void> {
  const path = `/session/${encodeURIComponent(sessionId)}`;
  await send(endpoint, 'DELETE', path, new Deadline('close', RELEASE_TIMEOUT_MS)).catch(ignore);
}

function defaultCapabilities(hostname: string): Record<string, unknown> {
  // A driver on this machine most likely runs as the same user, and Chrome refuses to run its sandbox as root.
  const isLocalRoot = process.getuid?.() === 0 && isLoopbackHost(hostname);
  return {
    // Dialogs are the page's to answer.
    unhandledPromptBehavior: 'ignore',
    'goog:chromeOptions': { args: ['--headless=new', ...CRAWLING_FLAGS, ...(isLocalRoot ? ['--no-sandbox'] : [])] },
    'moz:firefoxOptions': { args: ['--headless'], prefs: CRAWLING_PREFERENCES },
  };
}
