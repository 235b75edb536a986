import { LoginError, saveLogin, saveManualLogin } from '../../agent/index.ts';
import { BlockedError, checkReplaceable, DEFAULT_TIMEOUT_MS, ignore, InvalidArgumentError } from '../../base/index.ts';
import type { SavedState, SpiderPage } from '../../index.ts';
import { showAddress, toWebUrl } from '../input/address.ts';
import { CONFIG_FLAG, readArguments } from '../input/arguments.ts';
import { browserOpener } from '../input/browser-flags.ts';
import { BROWSING_FLAGS, BROWSING_GROUPS, browsingFrom, pageOptionsFor } from '../input/browsing-flags.ts';
import { type FlagValues, parseDuration, single } from '../input/flags.ts';
import { groupedHelpOf, HELP_FLAG, namesOf } from '../input/help.ts';
import { EXIT, exitCodeOf } from '../output/exit-codes.ts';
import { report, reportError } from '../output/streams.ts';
import { Prompt } from './prompt.ts';

const LOGIN_FLAGS = {
  'save-state': single('FILE', 'Where to save the cookies and storage, for --state'),
  user: single('NAME', 'Fill in the form. The password is DRAGLINE_PASSWORD, or is asked for'),
  'wait-for': single('SELECTOR', 'With --user: something that only a logged-in user sees'),
  timeout: single('TIME', 'The limit for each step (default: 30s), or for a login by hand (15m)'),
};
const FLAGS = { ...LOGIN_FLAGS, ...BROWSING_FLAGS };

const HELP_GROUPS = { Options: [...namesOf(LOGIN_FLAGS), 'headful'], ...BROWSING_GROUPS } as const;

/** What `dragline login --help` prints. */
export const help = `Usage: dragline login URL --save-state FILE (--user NAME | --headful) [options]

Logs in at the URL, and saves the session. With --user it fills in the form, and asks for a code if
the site does. With --headful alone, you log in by hand. If the login fails, FILE is left as it was.

${groupedHelpOf({ ...LOGIN_FLAGS, ...BROWSING_FLAGS, ...CONFIG_FLAG, ...HELP_FLAG }, HELP_GROUPS)}

Example:
  dragline login example.com/login --user ada@example.com --save-state state.json
  dragline crawl example.com/account --state state.json --out account.jsonl`;

/** How long a person gets for a password, and anybody for a code, which may have to come by mail. */
const ANSWER_TIMEOUT_MS = 10 * 60_000;
const TOOLBARS_HEIGHT_PX = 150;

/** A checked command line. */
interface LoginJob {
  url: string;
  path: string;
  waitFor: string | undefined;
  timeout: number | undefined;
  signal: AbortSignal;
}

/** Logs in and saves the state. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values: flags, positionals } = await readArguments('login', args, FLAGS);
  const job = jobOf(flags, positionals, signal);
  // A running browser has its own window, so there --headful only says that a person will log in.
  const browsingFlags = { ...flags, headful: flags.headful && flags.connect === undefined };
  await checkReplaceable('--save-state', job.path);
  const browsing = await browsingFrom(browsingFlags, (message) => report(`dragline: ${message}`));
  const open = browserOpener(browsingFlags, signal);
  const prompt = new Prompt(signal);
  try {
    const { user } = flags;
    const account = user === undefined ? undefined : { user, password: await passwordFrom(prompt, job) };
    const browser = await open();
    try {
      // A person's timers must take their real time.
      const options = { ...pageOptionsFor(browsing, job.url), readiness: { fastForward: !!account }, signal };
      // The default context of a running browser holds its user's logins to every other site.
      const isApart = flags.connect !== undefined && !browsing.usesBrowserSession;
      const page = await (isApart ? (await browser.newContext(options)).newPage({ signal }) : browser.newPage(options));
      const state = await (account ? fillIn(page, job, account, prompt) : leaveToPerson(page, job, prompt));
      const contents = `${state.cookies.length} cookie(s) and the storage of ${state.origins.length} origin(s)`;
      report(`Saved ${contents}. To use them, add: --state ${job.path}`);
      return EXIT.ok;
    } finally {
      await browser.close();
    }
  } catch (error) {
    if (!(error instanceof LoginError || error instanceof BlockedError)) throw error;
    reportError(error);
    report(`Nothing was saved.${flags.user === undefined ? '' : adviceOn(error)}`);
    return exitCodeOf(error);
  } finally {
    prompt.close();
  }
}

function jobOf(flags: FlagValues<typeof FLAGS>, addresses: string[], signal: AbortSignal): LoginJob {
  const { 'save-state': path, 'wait-for': waitFor, user, headful } = flags;
  const mistake = (problem: string): Error => new InvalidArgumentError(`${problem} See: dragline login --help`);
  // A second word is not shown, since it may be a password.
  const [address] = addresses;
  if (address === undefined || addresses.length > 1) throw mistake('login needs one URL.');
  const url = toWebUrl(address, true);
  if (!url) throw mistake(`${showAddress(address)} is not an http or https URL.`);
  if (!path) throw mistake('login needs --save-state FILE.');
  if (user === undefined && !headful) throw mistake('login needs --user NAME, or --headful to log in by hand.');
  if (user === '') throw mistake('--user needs a name.');
  if (waitFor !== undefined && (user === undefined || waitFor.trim() === ''))
    throw mistake('--wait-for needs a selector, and --user.');
  return { url, path, waitFor, timeout: parseDuration('--timeout', flags.timeout), signal };
}

async function passwordFrom(prompt: Prompt, { timeout = DEFAULT_TIMEOUT_MS }: LoginJob): Promise<string> {
  const given = process.env.DRAGLINE_PASSWORD;
  // The browser has no use for it, and would inherit it.
  delete process.env.DRAGLINE_PASSWORD;
  const limit = prompt.isTerminal ? ANSWER_TIMEOUT_MS : timeout;
  const password = given || (await prompt.ask('Password: ', limit, { isSecret: true }));
  if (password) return password;
  throw new InvalidArgumentError('--user needs a password. Set DRAGLINE_PASSWORD, type it, or pipe it in.');
}

function fillIn(
  page: SpiderPage,
  { url, ...options }: LoginJob,
  account: { user: string; password: string },
  prompt: Prompt,
): Promise<SavedState> {
  const askForCode = (): Promise<string | undefined> =>
    prompt.ask('Verification code: ', (prompt.isTerminal ? undefined : options.timeout) ?? ANSWER_TIMEOUT_MS);
  return saveLogin(page, url, { ...options, ...account, askForCode });
}

async function leaveToPerson(page: SpiderPage, job: LoginJob, prompt: Prompt): Promise<SavedState> {
  const { url, path, timeout, signal } = job;
  await fitToWindow(page, signal);
  // Waiting for more would be waiting for a challenge that is the person's to solve.
  await page.goto(url, { waitUntil: 'domcontentloaded', signal });
  await page.bringToFront({ signal });
  report("Log in in the browser's window. Then press Enter here, or close the window.");
  // Where stdin has ended, only the window can tell.
  const until = prompt.ask('', Infinity).then((line) => (line === undefined ? new Promise(ignore) : line));
  return saveManualLogin(page, { until, path, timeout, signal });
}

/** A page has a fixed size, and a person could not reach what lies outside a smaller window. */
async function fitToWindow(page: SpiderPage, signal: AbortSignal): Promise<void> {
  const [width, outerHeight] = await page.evaluate<[number, number]>('[outerWidth, outerHeight]', undefined, {
    signal,
  });
  const height = outerHeight - TOOLBARS_HEIGHT_PX;
  if (width > 0 && height > 0) await page.setViewport({ width, height }, { signal });
}

function adviceOn(error: LoginError | BlockedError): string {
  const reason = error instanceof LoginError ? error.reason : undefined;
  if (reason === 'needs-code') return ' Run it on a terminal, or pipe the code in.';
  const proof = reason === 'unclear' ? ' If it did work, name with --wait-for something that shows it.' : '';
  return `${proof} To log in by hand, use --headful in place of --user.`;
}
