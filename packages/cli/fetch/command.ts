import {
  DEFAULT_TIMEOUT_MS,
  DisconnectedError,
  InvalidArgumentError,
  InvalidSelectorError,
  withoutCredentials,
} from '../../base/index.ts';
import { toUrl } from '../input/address.ts';
import { CONFIG_FLAG, readArguments } from '../input/arguments.ts';
import { BROWSING_FLAGS, BROWSING_GROUPS, browsingFrom, SCROLL_FLAG } from '../input/browsing-flags.ts';
import { parseDuration, single, toggle } from '../input/flags.ts';
import { groupedHelpOf, HELP_FLAG, namesOf } from '../input/help.ts';
import { READINESS_FLAGS, readinessSettings } from '../input/readiness-flags.ts';
import { RECORD_FLAGS } from '../input/record-flags.ts';
import { EXIT, exitCodeOf } from '../output/exit-codes.ts';
import { report, reportError } from '../output/streams.ts';
import { fetchPage, type PageJob } from './fetch-page.ts';
import { FetchSession } from './fetch-session.ts';
import { outputOf } from './page-output.ts';
import { screenshotFiles } from './screenshot-files.ts';

const FLAGS = {
  ...RECORD_FLAGS,
  format: single('NAME', "html (default), markdown, text, article, or snapshot: the page's elements as JSON"),
  json: toggle('One JSON line a page: url, finalUrl, status, settled, doubts, and data or the format'),
  screenshot: single('FILE', 'Also save a .png, .jpg or .webp; numbered if there are several pages'),
  'full-page': toggle('Make the screenshot as tall as the page'),
  timeout: single('TIME', 'The limit for each page, in milliseconds or as in 10s (default: 30s)'),
  explain: toggle("Show on stderr what was waited for, each request's status, and the page's errors"),
  ...READINESS_FLAGS,
  ...SCROLL_FLAG,
  ...BROWSING_FLAGS,
};

const HELP_GROUPS = {
  'Most used': ['field', 'format', 'main-only', 'json', 'screenshot', 'timeout', 'config'],
  'What to keep': [...namesOf(RECORD_FLAGS), 'full-page'],
  'When a page is complete': ['scroll', ...namesOf(READINESS_FLAGS), 'explain'],
  ...BROWSING_GROUPS,
} as const;

/** What `dragline fetch --help` prints. */
export const help = `Usage: dragline fetch URL... [options]

Opens each page, waits until it is complete, and prints its HTML, or its fields as JSON.
A URL may be a bare host name or a file. With several, fields come as one JSON line a page.

${groupedHelpOf({ ...FLAGS, ...CONFIG_FLAG, ...HELP_FLAG }, HELP_GROUPS)}

Exit codes:
  0 done        2 bad argument  4 page not reached  6 blocked       8 HTTP status 400 or above
  1 other fault 3 no browser    5 timed out         7 rate-limited  9 in doubt, with --strict
  11 nothing was left by --rows, --require, --main-only or --exclude-selector

Example:
  dragline fetch example.com --field title=h1 --field 'links[]=a@href'`;

/** Fetches each URL in turn. One that fails does not stop the others; the first failure gives the exit code. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values, positionals: addresses } = await readArguments('fetch', args, FLAGS);
  if (addresses.length === 0) throw new InvalidArgumentError('fetch needs a URL. See: dragline fetch --help');
  if (values['full-page'] && values.screenshot === undefined)
    throw new InvalidArgumentError('--full-page needs --screenshot.');
  const output = await outputOf(values);
  const browsing = await browsingFrom(values, (message) => report(`dragline: ${message}`));
  const session = new FetchSession(browsing, addresses, signal);
  const screenshots = values.screenshot === undefined ? [] : screenshotFiles(values.screenshot, addresses.length);
  const settings: Omit<PageJob, 'url' | 'address' | 'screenshot'> = {
    ...readinessSettings(values),
    ...output,
    timeout: parseDuration('--timeout', values.timeout) ?? DEFAULT_TIMEOUT_MS,
    json: values.json ?? false,
    isOneOfMany: addresses.length > 1,
    fullPage: values['full-page'] ?? false,
    explain: values.explain ?? false,
    scroll: values.scroll ?? false,
    signal,
  };

  let exitCode: number = EXIT.ok;
  try {
    for (const [index, typed] of addresses.entries()) {
      let url: string | undefined;
      try {
        const address = toUrl(typed);
        url = withoutCredentials(address);
        const pageCode = await fetchPage(session, { ...settings, url, address, screenshot: screenshots[index] });
        exitCode ||= pageCode;
      } catch (error) {
        const failsEveryPage = (url !== undefined && !session.hasBrowser) || error instanceof InvalidSelectorError;
        if (signal.aborted || failsEveryPage) throw error;
        reportError(error, url);
        exitCode ||= exitCodeOf(error);
        if (error instanceof DisconnectedError) await session.close();
      }
    }
  } finally {
    await session.close();
  }
  return exitCode;
}
