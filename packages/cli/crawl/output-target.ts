import { statSync } from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, show } from '../../base/index.ts';
import { CsvSink, FolderSink, JsonLinesSink, SqliteSink } from '../../crawl/index.ts';
import type { CrawlFlags } from './flags.ts';
import { openFolderSink, outFolderOf } from './out-folder.ts';

/** A sink that writes the file or folder named by `--out`. */
export type OutputSink = CsvSink | FolderSink | JsonLinesSink | SqliteSink;

/** The file or folder that `--out` names. */
export interface OutputTarget {
  name: string;
  isFolder: boolean;
  /** Whether there is anything in it, of this crawl or not. */
  holdsAnything(): boolean;
  openSink(): OutputSink;
}

/** The flags whose files are made before the first page, and so would make a new folder look like someone else's. */
const OWN_FILE_FLAGS = ['warc', 'log'] as const;

/** Checks `--out`. There is no target if the records go to stdout. */
export function outputTargetOf(flags: CrawlFlags, spansHosts: boolean): OutputTarget | undefined {
  const folder = outFolderOf(flags);
  if (folder !== undefined) {
    const isInside = (file: string): boolean => path.resolve(file).startsWith(path.resolve(folder) + path.sep);
    const intruder = OWN_FILE_FLAGS.find((name) => flags[name] !== '-' && isInside(flags[name] ?? folder));
    if (intruder)
      throw new InvalidArgumentError(`The folder ${folder} is for the pages. Put the file of --${intruder} beside it.`);
    const openSink = (): OutputSink => openFolderSink(folder, flags, spansHosts);
    return { name: folder, isFolder: true, holdsAnything: () => FolderSink.holdsFiles(folder), openSink };
  }
  const { out: file } = flags;
  if (file === undefined || file === '-') return undefined;
  if (/^$|^[a-z]+:\/\//i.test(file) || statSync(file, { throwIfNoEntry: false })?.isFile() === false)
    throw new InvalidArgumentError(`--out must name a regular file or a folder, got ${show(file)}.`);
  const holdsAnything = (): boolean => !!statSync(file, { throwIfNoEntry: false })?.size;
  return { name: file, isFolder: false, holdsAnything, openSink: () => openFileSink(file) };
}

function openFileSink(file: string): OutputSink {
  if (/\.(?:sqlite3?|db)$/i.test(file)) {
    const sink = new SqliteSink(file);
    sink.journalFile = path.join(`${file}.crawl`, 'update.sqlite');
    return sink;
  }
  const options = { ledger: path.join(`${file}.crawl`, 'ledger.sqlite') };
  return /\.csv$/i.test(file) ? new CsvSink(file, options) : new JsonLinesSink(file, options);
}
