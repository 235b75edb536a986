import path from 'node:path';
import { InvalidArgumentError, show } from '../../base/index.ts';
import { type ArchiveCounts, WarcFile } from '../../crawl/index.ts';
import type { CrawlFlags } from './flags.ts';
import { flagNaming } from './same-file.ts';

const OTHER_FILE_FLAGS = ['out', 'queue', 'log'] as const;

/** Opens the file of `--warc`, if there is one. */
export function openWarc(flags: CrawlFlags, warn: (message: string) => void): WarcFile | undefined {
  const { warc } = flags;
  if (warc === undefined) return undefined;
  if (/^-?$|^[a-z]+:\/\/|[\\/]$/i.test(warc))
    throw new InvalidArgumentError(`--warc must name a regular file, got ${show(warc)}.`);
  const clash = flagNaming([warc, `${warc}.ledger`], flags, OTHER_FILE_FLAGS);
  if (clash) throw new InvalidArgumentError(`--warc and --${clash} name the same file. Give each its own.`);
  if (path.extname(warc) !== '' && !/\.warc(?:\.gz)?$/i.test(warc))
    warn(`${warc} is written as WARC, whatever its name. Programs know that by the ending .warc or .warc.gz.`);
  return new WarcFile(warc, { fresh: flags.fresh });
}

/** The summary's line about the archive, if there is one. */
export function archiveLines(counts: ArchiveCounts | undefined): string[] {
  if (!counts) return [];
  const { responses, truncated, inexact, missing } = counts;
  const flaws = [
    truncated > 0 && `${truncated} with a body that is cut short or absent (WARC-Truncated)`,
    inexact > 0 && `${inexact} whose encoding may differ from the server's`,
  ].filter(Boolean);
  const lacking = missing > 0 ? ` Missing from the archive: ${missing} that gave no response.` : '';
  return [`Archived: ${[`${responses} response(s)`, ...flaws].join(', ')}.${lacking}`];
}
