import { InvalidArgumentError, LaunchError } from '../../base/index.ts';
import { type Browser, connect, launch, type SourceOptions } from '../../index.ts';
import { type FlagValues, parseChoice, single, toggle } from './flags.ts';

/** The flags that choose a browser. */
export const BROWSER_FLAGS = {
  browser: single('NAME', 'chrome or firefox'),
  protocol: single('NAME', 'cdp or bidi (default: cdp for Chrome, bidi for Firefox)'),
  connect: single('ENDPOINT', 'Use a running browser, at a ws:, wss: or http: address'),
  insecure: toggle('Load sites whose certificate is not valid'),
  headful: toggle("Show the browser's window"),
};

type BrowserFlags = FlagValues<typeof BROWSER_FLAGS>;

/** Checks the flags, and returns the source of a pool that they describe. */
export function browserSource(
  flags: BrowserFlags,
): Pick<SourceOptions, 'launch' | 'endpoint' | 'protocol' | 'acceptInsecureCerts'> {
  const browser = parseChoice('--browser', flags.browser, ['chrome', 'firefox']);
  const protocol = parseChoice('--protocol', flags.protocol, ['cdp', 'bidi']);
  const acceptInsecureCerts = flags.insecure;
  if (flags.connect === undefined) {
    if (flags.headful) checkDisplay();
    return { launch: { browser, protocol, acceptInsecureCerts, headless: !flags.headful } };
  }
  if (flags.headful)
    throw new InvalidArgumentError('--headful starts a browser and --connect uses a running one. Give only one.');
  if (browser)
    throw new InvalidArgumentError('--browser starts a browser and --connect uses a running one. Give only one.');
  return {
    endpoint: /^[^/]+:\d+(?:\/|$)/.test(flags.connect) ? `http://${flags.connect}` : flags.connect,
    protocol,
    acceptInsecureCerts,
  };
}

/** Checks the flags, and returns the function that launches or connects as they say. */
export function browserOpener(flags: BrowserFlags, signal: AbortSignal): () => Promise<Browser> {
  return sourceOpener(browserSource(flags), signal);
}

/** The function that launches or connects as a source says. */
export function sourceOpener(source: ReturnType<typeof browserSource>, signal: AbortSignal): () => Promise<Browser> {
  const { endpoint, launch: options, ...rest } = source;
  return () => (endpoint === undefined ? launch({ ...options, signal }) : connect(endpoint, { ...rest, signal }));
}

/** macOS and Windows always have a place for a window. */
function checkDisplay(): void {
  if (['darwin', 'win32'].includes(process.platform) || process.env.DISPLAY || process.env.WAYLAND_DISPLAY) return;
  throw new LaunchError(
    '--headful needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set. Run it on a desktop, or under xvfb-run.',
  );
}
