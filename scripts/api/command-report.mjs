// The commands, flags and exit codes of a built package. Each line is `subject` or `subject: trait; trait`.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { commandOf } from './entry-points.mjs';
import { line } from './lines.mjs';

const PRINT_FLAGS = new URL('print-flags.mjs', import.meta.url).href;

const node = async (...args) => (await promisify(execFile)(process.execPath, args)).stdout;

/** The lines for the command of the built package in this folder. */
export async function commandReport(root) {
  const command = commandOf(root);
  const help = await node(command, '--help');
  const subcommands = [...section(help, 'Commands').matchAll(/^ {2}(\S+)/gm)].map(([, name]) => name);
  const lines = [...section(help, 'Options').matchAll(/^ +(?:(-\w), )?(--[\w-]+)/gm)].map(([, short, long]) =>
    line(`dragline ${long}`, [short && `short ${short}`]),
  );
  for (const name of subcommands) {
    const flags = JSON.parse(await node('--import', PRINT_FLAGS, command, name));
    lines.push(`dragline ${name}`);
    for (const [flag, { type, short, multiple }] of Object.entries(flags)) {
      const traits = [short && `short -${short}`, type === 'string' && 'takes a value', multiple && 'repeats'];
      lines.push(line(`dragline ${name} --${flag}`, traits));
    }
  }
  return [...lines.sort(), ...exitCodes(path.dirname(command))];
}

function section(help, heading) {
  const found = help.split('\n\n').find((paragraph) => paragraph.startsWith(`${heading}:`));
  if (!found) throw new Error(`The command's help has no section "${heading}".`);
  return found;
}

/** Reads the table from the bundle, since no run of the command shows all the codes. */
function exitCodes(folder) {
  const bundle = readdirSync(folder)
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(path.join(folder, name), 'utf8'))
    .join('\n');
  const table = /^var \w+ = \{(\s+ok: 0,[^}]*\busage: \d[^}]*)\}/m.exec(bundle)?.[1];
  if (!table) throw new Error('The built command has no table of exit codes that starts with "ok: 0".');
  return [...table.matchAll(/(\w+): (\d+)/g)].map(([, meaning, code]) => line(`exit code ${code}`, [meaning]));
}
