import { type Deadline, InvalidArgumentError } from '../../base/index.ts';
import { PAGE_FORMATS, type PageFormat, type PageRecords, readRecords, type RecordPlan } from '../../extract/index.ts';
import type { ExtractFieldsOptions, SpiderPage } from '../../index.ts';
import { type FlagValues, parseChoice } from '../input/flags.ts';
import { type RECORD_FLAGS, recordPlanOf } from '../input/record-flags.ts';

/** What to print of a page. */
export interface PageOutput {
  /** The name that a JSON line has the content under. */
  format: PageFormat | 'snapshot' | 'data';
  plan: RecordPlan;
}

/** What there is to print of a page: one item, or one for each row, or none. */
export type PageContent = Pick<PageRecords, 'omissions'> &
  Partial<Pick<PageRecords, 'completeness'>> & { items: unknown[] };

/** Checks the flags, and returns the output that they describe. */
export async function outputOf(flags: FlagValues<typeof RECORD_FLAGS> & { format?: string }): Promise<PageOutput> {
  const chosen = parseChoice('--format', flags.format, [...PAGE_FORMATS, 'snapshot']);
  if (chosen && (flags.field ?? flags.fields)) throw new InvalidArgumentError('Give --format or fields, not both.');
  const format = chosen ?? ((flags.field ?? flags.fields ?? flags.rows) === undefined ? 'html' : 'data');
  const other = (['rows', 'as', 'require', 'main-only', 'exclude-selector'] as const).find((flag) => flags[flag]);
  if (format === 'snapshot' && other) throw new InvalidArgumentError(`--${other} does not apply to --format snapshot.`);
  return { format, plan: await recordPlanOf(flags, format === 'data' || format === 'snapshot' ? undefined : format) };
}

/** Reads a page. Each field may take all the time that is left. */
export async function readOutput(
  page: SpiderPage,
  { format, plan }: PageOutput,
  deadline: Deadline,
  onTrace: ExtractFieldsOptions['onTrace'],
): Promise<PageContent> {
  if (format === 'snapshot')
    return { items: [await page.snapshot({ timeout: deadline.remaining, signal: deadline.signal })], omissions: [] };
  const { records, omissions, completeness } = await readRecords(page, plan, {
    deadline,
    optionalWaitMs: Infinity,
    fieldOptions: { onTrace },
    omitsTitle: !plan.require.includes('title'),
  });
  const items = format === 'data' || format === 'article' ? records : records.map((data) => data[format]);
  return { items, omissions, completeness };
}
