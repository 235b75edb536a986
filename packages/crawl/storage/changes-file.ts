import fs from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, makeFolderSync, messageOf, replaceByDraft, writeDraft } from '../../base/index.ts';
import type { Change } from '../model/changes.ts';
import { SinkError } from '../model/errors.ts';

const LINE_START = '{"change":"';

/** Throws now if the changes could not be written when the update ends, or would replace anything but an earlier list. */
export function checkChangesFile(file: string): void {
  let problem: string | undefined;
  try {
    makeFolderSync(path.dirname(path.resolve(file)));
    fs.accessSync(path.dirname(path.resolve(file)), fs.constants.W_OK);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (/[/\\]$/.test(file) || stats?.isFile() === false) problem = 'it is not a regular file';
    else if (stats?.size && startOf(file) !== LINE_START) problem = 'it holds something else, which is left as it is';
  } catch (error) {
    problem = messageOf(error);
  }
  if (problem) throw new InvalidArgumentError(`Cannot list the changes in ${file}: ${problem}.`);
}

/** Replaces the file in one step. */
export function writeChangesFile(file: string, changes: Iterable<Change>): void {
  function* lines(): Generator<string> {
    for (const change of changes) yield `${JSON.stringify(change)}\n`;
  }
  // It may be the crawl's own output, which was still empty when the update began.
  checkChangesFile(file);
  try {
    writeDraft(file, lines());
    replaceByDraft(file);
  } catch (cause) {
    throw new SinkError(`Cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}

function startOf(file: string): string {
  const bytes = Buffer.alloc(LINE_START.length);
  const descriptor = fs.openSync(file, 'r');
  try {
    return bytes.toString('utf8', 0, fs.readSync(descriptor, bytes));
  } finally {
    fs.closeSync(descriptor);
  }
}
