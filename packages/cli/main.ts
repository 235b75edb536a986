import { constants } from 'node:os';
import { ignore, InvalidArgumentError, messageOf, show } from '../base/index.ts';
import { configNotesFor } from './input/arguments.ts';
import { UnknownFlagError } from './input/unknown-flag.ts';
import { EXIT, exitCodeOf } from './output/exit-codes.ts';
import { print, report, reportError } from './output/streams.ts';
import { version } from './output/version.ts';

/** The subcommands. Each is loaded only when it is run, so that one pays nothing for another's dependencies. */
const COMMANDS: Record<string, { summary: string; load(): Promise<Command> }> = {
  fetch: {
    summary: 'Print complete pages as HTML or markdown, or fields from them as JSON',
    load: () => import('./fetch/command.ts'),
  },
  crawl: {
    summary: 'Follow links, and write fields from each page to a file',
    load: () => import('./crawl/command.ts'),
  },
  login: { summary: 'Log in to a site, and save the session for --state', load: () => import('./login/command.ts') },
  mcp: { summary: 'Serve a browser page to a language model', load: () => import('./mcp/command.ts') },
  doctor: { summary: 'Show the browsers found and whether each starts', load: () => import('./doctor/command.ts') },
};
const SUMMARIES = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`);

const HELP = `Usage: dragline <command> [options]

Commands:
${SUMMARIES.join('\n')}

Options:
  -h, --help     Show this help, or after a command, that command's
  -v, --version  Show the version

Example:
  dragline fetch example.com --field title=h1 --field link=a@href`;

/** Runs the command line and resolves to the exit code. */
export async function main(args: string[]): Promise<number> {
  const signal = watchForStop();
  try {
    return await dispatch(args, signal);
  } catch (error) {
    if (signal.aborted) return (signal.reason as Stop).exitCode;
    reportError(error);
    const exitCode = exitCodeOf(error);
    if (exitCode === EXIT.usage) for (const note of await notesFor(error)) report(note);
    return exitCode;
  }
}

/** What else helps to find a mistake in the arguments. */
async function notesFor(error: unknown): Promise<string[]> {
  if (!(error instanceof UnknownFlagError)) return configNotesFor(messageOf(error));
  if (error.flag === 'password') return ['login takes its password from DRAGLINE_PASSWORD, or asks for it.'];
  const owners: string[] = [];
  for (const name of Object.keys(COMMANDS)) {
    const flags: string[] = (await load(name)).help.match(/(?<=^ {2}(?:-\w,| {3}) --)[\w-]+/gm) ?? [];
    if (flags.includes(error.flag)) owners.push(name);
  }
  return owners.length === 0 ? [] : [`--${error.flag} is a flag only of: ${owners.join(', ')}.`];
}

async function dispatch([name, ...args]: string[], signal: AbortSignal): Promise<number> {
  if (name === undefined) {
    report(HELP);
    return EXIT.usage;
  }
  const flags = [name, ...args.slice(0, args.includes('--') ? args.indexOf('--') : undefined)];
  if (flags.includes('--version') || flags.includes('-v')) {
    await print(version());
  } else if (name === 'help' || name === '--help' || name === '-h') {
    await print(args[0] === undefined ? HELP : (await load(args[0])).help);
  } else if (flags.includes('--help') || flags.includes('-h')) {
    await print((await load(name)).help);
  } else {
    return (await load(name)).run(args, signal);
  }
  return EXIT.ok;
}

function load(name: string): Promise<Command> {
  if (COMMANDS[name] && Object.hasOwn(COMMANDS, name)) return COMMANDS[name].load();
  const advice = /^[^-].*[.:/]/.test(name)
    ? `To get that page, run: dragline fetch ${name}`
    : `The command comes first, and is one of: ${Object.keys(COMMANDS).join(', ')}.`;
  throw new InvalidArgumentError(`Unknown command ${show(name.replace(/^(--[\w-]+)=.*/s, '$1'))}. ${advice}`);
}

/** Why the command ends early. It is not a fault, so it is not reported. */
class Stop extends Error {
  constructor(readonly exitCode: number) {
    super('The command was stopped.');
  }
}

/** Aborts on an interrupt, or when the output has nowhere to go, so that the command closes its browser first. */
function watchForStop(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.once(name, () => controller.abort(new Stop(128 + constants.signals[name])));
  }
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` leaves when it has enough.
    const readerLeft = error.code === 'EPIPE';
    if (!readerLeft && !controller.signal.aborted) report(`dragline: Cannot write the output: ${error.message}`);
    controller.abort(new Stop(readerLeft ? EXIT.ok : EXIT.failure));
  });
  process.stderr.on('error', ignore);
  return controller.signal;
}

/** What the module of a subcommand exports. */
interface Command {
  help: string;
  /** Resolves to the exit code. `signal` aborts when the user interrupts or the output's reader leaves. */
  run(args: string[], signal: AbortSignal): Promise<number>;
}
