import { InvalidArgumentError } from '../../base/index.ts';
import { PAGE_FORMATS, type RecordPlan } from '../../extract/index.ts';
import { parseChoice } from '../input/flags.ts';
import { recordPlanOf } from '../input/record-flags.ts';
import type { CrawlFlags } from './flags.ts';
import { outFolderOf } from './out-folder.ts';

/** The options of `createHandler`, as flags can give them. */
export type HandlerSettings = RecordPlan & { save: string[]; follow: string[] };

/** What to keep of each page, checked before anything is opened. */
export async function handlerOptionsOf(flags: CrawlFlags): Promise<HandlerSettings> {
  const { save = [], follow = [] } = flags;
  if (save.includes('')) throw new InvalidArgumentError('--save needs a pattern.');
  if (follow.some((selector) => selector.trim() === '')) throw new InvalidArgumentError('--follow needs a selector.');
  const hasFields = !!flags.field?.length || flags.fields !== undefined || flags.rows !== undefined;
  const isFolder = outFolderOf(flags) !== undefined;
  const defaultFormat = !hasFields && isFolder ? 'markdown' : undefined;
  const format = parseChoice('--format', flags.format, [...PAGE_FORMATS]) ?? defaultFormat;
  const plan = await recordPlanOf(flags, format);
  // Each file of a folder names its page's title, which a format brings along and fields do not.
  const needsTitle = isFolder && !format && flags.rows === undefined;
  return { ...plan, ...(needsTitle && { fields: { title: 'title', ...plan.fields } }), save, follow };
}

/** Whether a page that is done may have given no record. */
export function isSelective({ save, rows, require }: HandlerSettings): boolean {
  return save.length > 0 || rows !== undefined || require.length > 0;
}

/**
 * Names the records that a crawl writes. The first line has the fields, and is all that a crawl with no other such flags
 * has ever stored. The second has those flags.
 */
export function recordsIdentityOf(settings: HandlerSettings): string {
  const { fields = {}, format, mainOnly, exclude, rows, require, save, follow } = settings;
  const sortedFields = JSON.stringify(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1)));
  const setOf = (list: string[]): string[] | undefined => (list.length > 0 ? [...new Set(list)].sort() : undefined);
  const flags = JSON.stringify({
    '--format': format,
    '--main-only': mainOnly || undefined,
    '--exclude-selector': setOf(exclude),
    '--rows': rows,
    '--require': setOf(require),
    '--save': setOf(save),
    '--follow': setOf(follow),
  });
  return flags === '{}' ? sortedFields : `${sortedFields}\n${flags}`;
}

/** Names what two results of `recordsIdentityOf` differ in, to follow the word "other". */
export function recordsDifference(stored: string, given: string): string | undefined {
  if (stored === given) return undefined;
  const flagsOf = (identity: string): Record<string, unknown> =>
    JSON.parse(identity.split('\n')[1] ?? '{}') as Record<string, unknown>;
  const [before, now] = [flagsOf(stored), flagsOf(given)];
  const changes = Object.keys({ ...before, ...now })
    .filter((flag) => JSON.stringify(before[flag]) !== JSON.stringify(now[flag]))
    .map((flag) => {
      if (!(flag in before)) return `no ${flag}`;
      return before[flag] === true
        ? flag
        : `${flag} ${[before[flag]]
            .flat()
            .map((each) => JSON.stringify(each))
            .join(' and ')}`;
    });
  return changes.length > 0 ? `fields or flags: it had ${changes.join(', ')}` : 'fields';
}
