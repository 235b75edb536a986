import type { HandlerOptions } from '../../crawl/index.ts';
import { PAGE_FORMATS } from '../../extract/index.ts';
import { pagePartOf } from '../input/content-flags.ts';
import { fieldsFrom } from '../input/field-flags.ts';
import { parseChoice } from '../input/flags.ts';
import type { CrawlFlags } from './flags.ts';
import { outFolderOf } from './out-folder.ts';

/** What to keep of each page, checked before anything is opened. */
export async function handlerOptionsOf(flags: CrawlFlags): Promise<HandlerOptions> {
  const given = await fieldsFrom(flags);
  const defaultFormat = !given && outFolderOf(flags) ? 'markdown' : undefined;
  const format = parseChoice('--format', flags.format, [...PAGE_FORMATS]) ?? defaultFormat;
  const fields = given ?? (format ? undefined : { title: 'title' });
  return { fields, format, ...pagePartOf(flags, format) };
}

/** Names the kind of records that a crawl writes. With fields alone, it is the text that every release has stored. */
export function recordsIdentityOf({ fields = {}, format, mainOnly, exclude }: HandlerOptions): string {
  const sortedFields = JSON.stringify(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1)));
  const others = JSON.stringify({ format, mainOnly, exclude });
  return others === '{}' ? sortedFields : `${sortedFields}\n${others}`;
}
