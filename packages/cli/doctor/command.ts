import { InvalidArgumentError, messageOf, show } from '../../base/index.ts';
import { findBrowsers, launch, type LaunchOptions } from '../../index.ts';
import { parseArguments, parseDuration, single } from '../input/flags.ts';
import { HELP_FLAG, helpOf } from '../input/help.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';

const FLAGS = { timeout: single('TIME', 'The limit for each browser to start, in milliseconds or as in 10s') };

/** What `dragline doctor --help` prints. */
export const help = `Usage: dragline doctor [options]

Lists the browsers on this machine in order of preference, starts each, and runs a script in it.
The exit code is 0 if at least one works, and 3 if none does.

Options:
${helpOf({ ...FLAGS, ...HELP_FLAG }, 22)}`;

/** Tries every browser that is found. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values, positionals } = parseArguments('doctor', args, FLAGS);
  if (positionals.length > 0) throw new InvalidArgumentError(`doctor takes no arguments, got ${show(positionals[0])}.`);
  const timeout = parseDuration('--timeout', values.timeout);

  await print(`Node ${process.versions.node} on ${process.platform} ${process.arch}`);
  const found = findBrowsers();
  // With nothing to start, this fails with the advice on how to get a browser.
  if (found.length === 0) await tryOut({ timeout, signal });
  let working = 0;
  for (const { browser, executablePath, source, headlessShell } of found) {
    const name = headlessShell ? `${browser} (headless shell)` : browser;
    await print(`\n${name}: ${executablePath}\n  found through: ${source}`);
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
