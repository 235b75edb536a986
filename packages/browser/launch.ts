import path from 'node:path';
import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  checkValue,
  Deadline,
  DisconnectedError,
  DraglineError,
  ignore,
  InvalidArgumentError,
  is,
  LaunchError,
  makeFolder,
  messageOf,
  parseProxy,
  PROXY_RULES,
  type ProxyOption,
  type Rules,
  show,
  UnsupportedError,
  withCallerStack,
  removeScratch,
} from '../base/index.ts';
import {
  type BrowserSession,
  type Engine,
  type HeartbeatOptions,
  openSession,
  type ProtocolName,
} from '../protocol/index.ts';
import { Browser } from './browser.ts';
import { chrome } from './chrome.ts';
import { type CommandSettings, type Launcher, takeProfile } from './command.ts';
import { chooseBrowser, type FoundBrowser } from './find.ts';
import { firefox } from './firefox.ts';
import { checkHeartbeat } from './options.ts';
import { BrowserProcess } from './process.ts';
import { type OpenProxy, startProxyRelay } from './proxy-relay.ts';
import { makeScratch, sweepScratch } from './scratch.ts';

/** The options of {@link launch}. Its `timeout` is 60 seconds by default. */
export interface LaunchOptions extends CallOptions {
  /** The engine to launch. The default is Chrome, or Firefox if the machine has no Chrome. */
  browser?: Engine;
  /** The protocol to drive it over. The default for Chrome is `cdp`. Firefox has only `bidi`. */
  protocol?: ProtocolName;
  /** The browser's program, as a path or a name on PATH. The default is the first that `findBrowsers` lists. */
  executablePath?: string;
  /** Whether the browser runs without a window. The default is `true`. */
  headless?: boolean;
  /** More command-line arguments, which win over Dragline's own. */
  args?: readonly string[];
  /** The proxy of every request, those to this machine included. */
  proxy?: ProxyOption;
  /**
   * Whether to load sites whose certificate is self-signed, expired or for another name. The default is `false`. With
   * `true`, anyone on the network path can read and change the browser's traffic.
   */
  acceptInsecureCerts?: boolean;
  /** A profile folder to use and keep. By default a temporary one is made, and removed when the browser ends. */
  userDataDir?: string;
  /** How a browser that stops answering is noticed. */
  heartbeat?: HeartbeatOptions;
}

const LAUNCH_TIMEOUT_MS = 60_000;
const LAUNCHERS: Record<Engine, Launcher> = { chrome, firefox };

const RULES: Rules = {
  browser: is.oneOf('chrome', 'firefox'),
  protocol: is.oneOf('cdp', 'bidi'),
  executablePath: is.text,
  headless: is.boolean,
  args: is.arrayOf(is.string),
  ...PROXY_RULES,
  acceptInsecureCerts: is.boolean,
  userDataDir: is.text,
  heartbeat: is.object,
  ...CALL_RULES,
};

/** Starts a browser on this machine. It ends with `close()`, or with this process, however that ends. */
export async function launch(options: LaunchOptions = {}): Promise<Browser> {
  checkLaunchOptions('launch', options);
  const deadline = Deadline.from('launch', options, LAUNCH_TIMEOUT_MS);
  const proxy = options.proxy === undefined ? undefined : parseProxy('launch', options.proxy);
  checkProtocol(options.browser, options.protocol);
  const found = chooseBrowser(options);
  checkProtocol(found.browser, options.protocol);
  const { headless = true } = options;
  if (!headless && found.headlessShell) {
    throw new InvalidArgumentError(`launch: headless is false, but ${found.executablePath} cannot show a window.`);
  }
  const settings = { ...splitArgs(options, LAUNCHERS[found.browser]), headless, proxy };
  try {
    return await start(found, settings, options, deadline);
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof DraglineError) throw withCallerStack(error);
    throw new LaunchError(`${found.executablePath} could not be started: ${messageOf(error)}`, { cause: error });
  }
}

/** Throws unless these are options of a launch. It looks for no browser. */
export function checkLaunchOptions(label: string, options: LaunchOptions): void {
  checkOptions(label, options, RULES);
  checkHeartbeat(label, options.heartbeat);
}

function checkProtocol(browser: Engine | undefined, protocol: ProtocolName | undefined): void {
  if (browser === 'firefox' && protocol === 'cdp') {
    throw new UnsupportedError("launch: Firefox does not speak CDP. Use protocol: 'bidi', or leave it out.");
  }
}

function splitArgs({ args = [], userDataDir }: LaunchOptions, launcher: Launcher): ReturnType<typeof takeProfile> {
  const refused = args.find((arg) => launcher.refusedFlag.test(arg));
  if (refused) throw new InvalidArgumentError(`launch: args may not hold ${show(refused)}, which Dragline controls.`);
  const { args: others, profile = userDataDir } = takeProfile(args, launcher.profileFlag);
  if (profile === undefined) return { args: others };
  checkValue('launch: the profile folder in args', profile, is.text);
  if (userDataDir !== undefined && path.resolve(userDataDir) !== path.resolve(profile)) {
    throw new InvalidArgumentError('launch: userDataDir and args name different profiles. Give only one.');
  }
  return { args: others, profile: path.resolve(profile) };
}

async function start(
  { browser, executablePath, headlessShell }: FoundBrowser,
  given: Omit<CommandSettings, 'profile' | 'isProfileTemporary' | 'headlessShell'> & { profile?: string },
  { protocol, heartbeat, acceptInsecureCerts }: LaunchOptions,
  deadline: Deadline,
): Promise<Browser> {
  const launcher = LAUNCHERS[browser];
  const speaks = browser === 'firefox' ? 'bidi' : 'cdp';
  const swept = sweepScratch();
  const scratch = await makeScratch();
  const profile = given.profile ?? path.join(scratch, 'profile');
  const isProfileTemporary = given.profile === undefined;
  const settings = { ...given, headlessShell, profile, isProfileTemporary };
  let restoreProfile: (() => Promise<void>) | undefined;
  let relay: OpenProxy | undefined;
  let child: BrowserProcess | undefined;
  let session: BrowserSession | undefined;

  const end = async (): Promise<void> => {
    await Promise.all([session?.close(), child?.end() ?? removeScratch(scratch)]);
    relay?.close();
    await restoreProfile?.().catch(ignore);
  };

  try {
    if (given.proxy?.credentials) relay = await startProxyRelay(given.proxy);
    settings.proxy = relay?.settings ?? given.proxy;
    await makeFolder(settings.profile);
    restoreProfile = await launcher.prepare?.(settings);
    deadline.check();
    const { env, endpointIn } = launcher;
    const started = new BrowserProcess({ executablePath, args: launcher.args(settings), env, scratch, endpointIn });
    child = started;
    deadline.explain = () => `${executablePath} did not become ready. ${started.describeOutput()}`;
    const endpoint = await deadline.race(started.endpoint);
    const opened = await openSession(
      { url: endpoint, protocol: protocol ?? speaks, speaks, heartbeat, acceptInsecureCerts },
      deadline,
    );
    session = opened;
    await deadline.race(Promise.all([started.findMainProcess(), swept]));

    // Only a profile that is kept has anything to gain from an orderly exit, which writes out its cookies.
    const quit = async (limit: Deadline): Promise<void> => {
      await opened.quit(limit);
      await limit.race(started.exited);
    };
    return new Browser(opened, { endpoint, pid: started.pid, end, quit: isProfileTemporary ? undefined : quit });
  } catch (error) {
    await end();
    if (!(error instanceof DisconnectedError)) throw error;
    throw new LaunchError(`${executablePath} started but failed: ${error.message} ${child?.describeOutput()}`, {
      cause: error,
    });
  }
}
