import { InvalidArgumentError, messageOf, show } from '../../base/index.ts';
import { findBrowsers, launch } from '../../index.ts';
import { parseArguments, parseDuration } from '../input/flags.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';

type LaunchOptions = Parameters<typeof launch>[0];

/** What `dragline doctor --help` prints. */
export const help = `Usage: dragline doctor [options]

Lists the browsers on this machine in order of preference, starts each, and runs a script in it.
The exit code is 0 if at least one works, and 3 if none does.

Options:
      --timeout TIME  The limit for each browser to start, in milliseconds or as in 10s
  -h, --help          Show this help`;

/** Tries every browser that is found. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values, positionals } = parseArguments('doctor', args, { timeout: { type: 'string' } });
  if (positionals.length > 0) throw new InvalidArgumentError(`doctor takes no arguments, got ${show(positionals[0])}.`);
  const timeout = values.timeout === undefined ? undefined : parseDuration('--timeout', values.timeout);

  await print(`Node ${process.versions.node} on ${process.platform} ${process.arch}`);
  const found = findBrowsers();
  // With nothing to start, this fails with the advice on how to get a browser.
  if (found.length === 0) await tryOut({ timeout, signal });
  let working = 0;
  for (const { browser, executablePath, source, headlessShell } of found) {
    await print(
      `\n${browser}${headlessShell ? ' (headless shell)' : ''}: ${executablePath}\n  found through: ${source}`,
    );
    let result: string;
    try {
      result = `ok: ${await tryOut({ browser, executablePath, timeout, signal })}`;
      working++;
    } catch (error) {
      signal.throwIfAborted();
      result = `failed: ${messageOf(error).replaceAll('\n', '\n    ')}`;
    }
    await print(`  ${result}`);
  }
  if (working > 0) return EXIT.ok;
  report('dragline: None of the browsers starts.');
  return EXIT.browser;
}

async function tryOut(options: LaunchOptions & { signal: AbortSignal }): Promise<string> {
  const { signal } = options;
  const startedAt = performance.now();
  const browser = await launch(options);
  try {
    const page = await browser.newPage({ signal });
    const userAgent = String(await page.evaluate('navigator.userAgent', undefined, { signal }));
    const version = /(?:Chrome|Firefox)\/(\d+)/.exec(userAgent)?.[1] ?? 'unknown';
    return `version ${version}, started in ${Math.round(performance.now() - startedAt)} ms over ${browser.protocol}`;
  } finally {
    await browser.close();
  }
}
