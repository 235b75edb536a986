import {
  Deadline,
  DisconnectedError,
  ignore,
  isLoopbackHost,
  isRecord,
  LaunchError,
  UnsupportedError,
} from '../base/index.ts';
import { CRAWLING_FLAGS } from './chrome.ts';
import { CRAWLING_PREFERENCES } from './firefox.ts';
import { displayUrl, type HttpEndpoint, send } from './http.ts';

const RELEASE_TIMEOUT_MS = 3000;

/** Has a WebDriver server start a browser with a BiDi socket. `release` has it end that browser. */
export async function newWebDriverSession(
  endpoint: HttpEndpoint,
  capabilities: Record<string, unknown> | undefined,
  deadline: Deadline,
): Promise<{ webSocketUrl: string; release(): Promise<void> }> {
  const server = displayUrl(endpoint.url);
  const alwaysMatch = { ...defaultCapabilities(endpoint.url.hostname), ...capabilities, webSocketUrl: true };
  const { status, json } = await send(endpoint, 'POST', '/session', deadline, { capabilities: { alwaysMatch } });
  const { sessionId, capabilities: granted, message } = isRecord(json.value) ? json.value : {};
  if (typeof sessionId !== 'string') {
    if (typeof message === 'string') throw new LaunchError(`${server} could not start a browser: ${message}`);
    throw new DisconnectedError(`${server} answered HTTP ${status} to a new session.`, { retryable: status >= 500 });
  }

  const release = async (): Promise<void> => {
    const path = `/session/${encodeURIComponent(sessionId)}`;
    await send(endpoint, 'DELETE', path, new Deadline('close', RELEASE_TIMEOUT_MS)).catch(ignore);
  };
  const webSocketUrl = isRecord(granted) ? granted.webSocketUrl : undefined;
  if (typeof webSocketUrl === 'string' && URL.canParse(webSocketUrl)) return { webSocketUrl, release };
  await release();
  throw new UnsupportedError(`${server} is a WebDriver server without BiDi: it gave no webSocketUrl.`);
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
