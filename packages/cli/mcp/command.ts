import { once } from 'node:events';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { DEFAULT_TIMEOUT_MS, InvalidArgumentError, show } from '../../base/index.ts';
import { BrowserPool } from '../../index.ts';
import { CONFIG_FLAG, readArguments } from '../input/arguments.ts';
import { BROWSING_FLAGS, BROWSING_GROUPS, browsingFrom, SCROLL_FLAG } from '../input/browsing-flags.ts';
import { parseDuration, parseNumber, repeated, single, toggle } from '../input/flags.ts';
import { groupedHelpOf, HELP_FLAG } from '../input/help.ts';
import { EXIT } from '../output/exit-codes.ts';
import { report } from '../output/streams.ts';
import { Conversation } from './conversation.ts';
import type { RunningServer } from './http.ts';
import { ModelOrigins } from './model-origins.ts';
import { createServer } from './tools.ts';

const FLAGS = {
  http: single('PORT', 'Serve at http://127.0.0.1:PORT/mcp instead, with /health'),
  'allow-files': toggle('Let the model open file: URLs'),
  'max-chars': single('N', 'The most text in one result (default: 20000)'),
  timeout: single('TIME', 'The limit for each navigation (default: 30s)'),
  'start-origin': repeated('URL', 'Where --header and --auth go (default: the first URL that the model opens)'),
  ...SCROLL_FLAG,
  ...BROWSING_FLAGS,
};

const HELP_GROUPS = {
  Options: ['http', 'allow-files', 'max-chars', 'timeout', 'scroll', 'start-origin'],
  ...BROWSING_GROUPS,
} as const;

/** What `dragline mcp --help` prints. */
export const help = `Usage: dragline mcp [options]

Serves a browser page to a language model over the Model Context Protocol, on stdio.

${groupedHelpOf({ ...FLAGS, ...CONFIG_FLAG, ...HELP_FLAG }, HELP_GROUPS)}`;

/** Serves until the client leaves or the command is stopped. The browser starts with the first call. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values, positionals } = await readArguments('mcp', args, FLAGS, { takesUrls: false });
  const browsing = await browsingFrom(values, (message) => report(`dragline: ${message}`));
  const startOrigins = new ModelOrigins(browsing, values['start-origin']);
  if (positionals.length > 0) throw new InvalidArgumentError(`mcp takes only options, got ${show(positionals[0])}.`);
  const port = parseNumber('http', values.http, 0, 65_535);
  const timeout = parseDuration('--timeout', values.timeout);
  const settings = {
    allowsFiles: values['allow-files'] ?? false,
    scroll: values.scroll ?? false,
    timeout: timeout ?? DEFAULT_TIMEOUT_MS,
    maxChars: parseNumber('max-chars', values['max-chars'], 200) ?? 20_000,
  };
  const pool = new BrowserPool({
    sources: [{ ...browsing.source, maxPages: 2 }],
    isolation: browsing.usesBrowserSession ? 'browser-session' : 'task',
    proxies: browsing.proxies,
    warmPages: 0,
    page: { ...browsing.page, timeout },
  });
  const conversation = new Conversation(pool, browsing, startOrigins);
  const factory = (): ReturnType<typeof createServer> => createServer(conversation, settings);
  const server: RunningServer =
    port === undefined ? serveStdio(factory) : await (await import('./http.ts')).serveHttp(factory, port);
  try {
    if (server.url) report(`Listening on ${server.url}`);
    const inputEnds = server.url ? [] : [once(process.stdin, 'end'), once(process.stdin, 'close')];
    if (!signal.aborted) await Promise.race([once(signal, 'abort'), ...inputEnds]);
    signal.throwIfAborted();
    return EXIT.ok;
  } finally {
    await server.close();
    await pool.close({ timeout: 0 });
  }
}
