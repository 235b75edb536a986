import { InvalidArgumentError, shortUrl } from '../../base/index.ts';
import type { CrawlOptions, CrawlStatus } from '../../crawl/index.ts';
import { type FlagValues, single, toggle } from '../input/flags.ts';
import { flagNaming } from './same-file.ts';

/** The flags that bring an earlier crawl up to date. */
export const UPDATE_FLAGS = {
  update: toggle("Read the pages again, and leave the output holding today's site"),
  changes: single('FILE', 'List what the update added, changed and removed; - is stdout'),
};

type UpdateFlags = FlagValues<typeof UPDATE_FLAGS> &
  Partial<Record<'out' | 'queue' | 'log' | 'warc', string> & Record<'fresh' | 'keep-alive' | 'retry-failed', boolean>>;

/** Checks the flags, and returns the crawler's options that they describe. */
export function updateOptionsOf(flags: UpdateFlags): Pick<CrawlOptions, 'update' | 'changes'> {
  const { update, changes, out = '-', queue } = flags;
  const refuse = (message: string): never => {
    throw new InvalidArgumentError(message);
  };
  if (update && flags.fresh) refuse('--update revises the output and --fresh replaces it. Give only one.');
  if (update && flags['keep-alive'])
    refuse('--update takes effect when the crawl ends, and --keep-alive keeps it from ending.');
  if (update && out === '-' && queue === undefined)
    refuse('--update needs the --out of the crawl that it is to update.');
  if (changes === undefined) return { update };
  if (!update && !flags['retry-failed']) refuse('--changes needs --update.');
  if (changes === '' || out === '-') refuse('--changes needs a file, and the --out that the changes are made to.');
  const clash = changes !== '-' && flagNaming([changes], flags, ['out', 'queue', 'log', 'warc']);
  if (clash) refuse(`--changes and --${clash} name the same file.`);
  return { update, changes: changes === '-' ? undefined : changes };
}

/** The status with all the records that an update found, since those that it wrote say nothing about the filters. */
export function withUnchanged(status: CrawlStatus): CrawlStatus {
  const { update, isUpdating, done } = status;
  if (update) return { ...status, records: update.added + update.changed + update.unchanged };
  return isUpdating ? { ...status, records: done } : status;
}

/** The lines of the summary that say what an update did, or that one is what a run with nothing to do may need. */
export function updateSummaryOf(status: CrawlStatus, isResumable: boolean): string[] {
  const { update, isUpdating, state, done, pagesPerSecond } = status;
  if (isUpdating) return ['The update is not finished, so the output is as it was before it.'];
  if (!update) {
    const hadNothingToDo = isResumable && state === 'finished' && done > 0 && pagesPerSecond === 0;
    return hadNothingToDo
      ? ['This run read no new page. To read the site again and bring the output up to date, add --update.']
      : [];
  }
  const { added, changed, removed, unchanged, kept, keptUrls } = update;
  const lines = [`Updated: ${added} added, ${changed} changed, ${removed} removed, ${unchanged} unchanged.`];
  if (kept > 0) {
    const examples = keptUrls.map((url) => shortUrl(url)).join(', ');
    lines.push(
      `May be out of date: ${kept} record(s) were kept, since their pages could not be read. Among those are ${examples}`,
    );
  }
  return lines;
}
