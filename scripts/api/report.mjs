import { commandReport } from './command-report.mjs';
import { serverReport } from './server-report.mjs';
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
