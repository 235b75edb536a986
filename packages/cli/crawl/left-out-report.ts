import { shortUrl } from '../../base/index.ts';
import type { CrawlStatus, LeftOutCause } from '../../crawl/index.ts';
import type { CrawlFlags } from './flags.ts';
import type { HandlerSettings } from './handler-flags.ts';

/** A crawl of this many pages or records has next to nothing. */
const MAX_FEW = 3;
/** So has one that left out this many times as much as it kept. */
const MANY_TIMES = 10;

/**
 * The lines of the summary that say what the flags have left out. A value or a record that is missing is always told
 * of. The pages and links that a filter is meant to leave out are told of only if next to nothing is left.
 */
export function leftOutLines(status: CrawlStatus, flags: CrawlFlags): string[] {
  const { leftOut, done, queued, records } = status;
  const lines: string[] = [];
  const tell = (
    cause: LeftOutCause,
    isDue: (count: number) => boolean,
    what: (n: number) => string,
    advice = '',
  ): void => {
    const { count = 0, example = '', reason } = leftOut[cause] ?? {};
    if (count === 0 || !isDue(count)) return;
    lines.push(
      `${what(count)}, such as ${shortUrl(example)}${reason ? ` (${reason})` : ''}${advice && `\n  ${advice}`}`,
    );
  };
  const always = (): boolean => true;
  const leftFewPages = (count: number): boolean =>
    records === 0 || count >= MANY_TIMES * (done - count) || (records === 1 && count > MAX_FEW);
  // A crawl that has URLs to go has not been cut short by a rule for links.
  const keptCrawlSmall = (count: number): boolean => queued === 0 && done <= MAX_FEW && count >= MAX_FEW * (done - 1);
  const leftFewLinks = (count: number): boolean =>
    keptCrawlSmall(count) || (queued === 0 && (records === 0 || count >= MANY_TIMES * done));
  const partFlags = [flags['main-only'] && '--main-only', flags['exclude-selector'] && '--exclude-selector'];

  tell(
    'save',
    leftFewPages,
    (n) => `--save left out ${n} page(s)`,
    'A pattern is a part of a URL, or with * the whole of one.',
  );
  tell(
    'rows',
    (n) => leftFewPages(n + (leftOut.save?.count ?? 0)),
    (n) => `--rows found no row on ${n} page(s)`,
  );
  tell('require', always, (n) => `--require left out ${n} ${flags.rows === undefined ? 'page' : 'row'}(s)`);
  tell('as', always, (n) => `${flags.as ? '--as' : 'The key "as"'} could not convert ${n} value(s)`);
  tell('content', always, (n) => `${partFlags.filter(Boolean).join(' or ')} left no content of ${n} page(s)`);
  tell(
    'follow',
    (n) => n >= done,
    (n) => `--follow found no link on ${n} page(s)`,
  );
  tell(
    'include',
    leftFewLinks,
    (n) => `--include left out ${n} link(s)`,
    'To pass through pages without keeping them, use --save.',
  );
  tell('exclude', leftFewLinks, (n) => `--exclude left out ${n} link(s)`);
  // Most sites link to others, so this is news only where it explains something.
  tell(
    'scope',
    (n) => keptCrawlSmall(n) && (records <= MAX_FEW || !!flags.follow),
    (n) => `--scope left out ${n} link(s)`,
  );
  const isDefaultDepth = flags['max-depth'] === undefined;
  tell(
    'maxDepth',
    (n) => isDefaultDepth || keptCrawlSmall(n) || records === 0,
    (n) => `--max-depth left out ${n} link(s)`,
    isDefaultDepth ? 'The crawl is not complete. Raise --max-depth above its default of 500 to go on.' : '',
  );
  return lines;
}

/** Whether a crawl has nothing to show for its pages because of its filters. `hasOutput` is of all of its runs. */
export function keptNothing({ leftOut, done, records }: CrawlStatus, hasOutput: boolean, isShared: boolean): boolean {
  const { save, rows, require, content } = leftOut;
  const emptied = content?.count ?? 0;
  const dropped = (save?.count ?? 0) + (rows?.count ?? 0) + (require?.count ?? 0);
  if (records > 0) return emptied >= records && emptied + dropped >= done;
  // The records of a shared queue's other pages may be in the outputs of other runs.
  return dropped > 0 && !hasOutput && (!isShared || dropped >= done);
}

/** The status without the empty fields that no selector is to blame for, such as the byline of an article. */
export function withOwnFields(status: CrawlStatus, { format, fields = {} }: HandlerSettings): CrawlStatus {
  if (!format) return status;
  const isOwn = (path: string): boolean => Object.keys(fields).some((name) => `${path}.`.startsWith(`${name}.`));
  return { ...status, emptyFields: status.emptyFields.filter(isOwn) };
}
