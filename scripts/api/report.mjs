import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../run.mjs';
import { commandReport } from './command-report.mjs';
import { lineBreaks } from './lines.mjs';
import { serverReport } from './server-report.mjs';
import { typeBreaks } from './type-breaks.mjs';
import { typeReport } from './type-report.mjs';

/** The report of the public API of the built package in this folder: the text of each file, by its name. */
export async function apiReport(root) {
  const text = (lines) => `${lines.join('\n')}\n`;
  return {
    'types.txt': await typeReport(root),
    'command.txt': text(await commandReport(root)),
    'servers.txt': text(await serverReport(root)),
  };
}

/** The report in api/current or api/released. */
export function committedReport(which) {
  const folder = path.join(ROOT, 'api', which);
  // Git may have checked the files out with the line ends of Windows.
  const read = (name) => readFileSync(path.join(folder, name), 'utf8').replaceAll('\r\n', '\n');
  return Object.fromEntries(readdirSync(folder).map((name) => [name, read(name)]));
}

/** Every way in which the new report breaks a user of the old one. */
export function breaksBetween(oldReport, newReport) {
  return [
    ...typeBreaks(oldReport['types.txt'], newReport['types.txt']),
    ...lineBreaks(oldReport['command.txt'], newReport['command.txt']),
    ...lineBreaks(oldReport['servers.txt'], newReport['servers.txt']),
  ];
}
