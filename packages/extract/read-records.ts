import { type CallOptions, type Deadline, isRecord, show } from '../base/index.ts';
import { combineCompleteness, type Completeness } from './completeness.ts';
import { hasRequiredField } from './fields/check.ts';
import { fieldDoubt, isFieldDoubt, type Unconverted } from './fields/reading.ts';
import type { Fields } from './fields/types.ts';
import { type FormattablePage, readFormat } from './page-format.ts';
import type { RecordPlan } from './record-plan.ts';

type Data = Record<string, unknown>;

/** What is needed of a page to make records of it. */
export interface RecordSource extends FormattablePage {
  readonly lastReadiness: Completeness | null;
  title(options: CallOptions): Promise<string>;
  extractFields(fields: Fields, options: CallOptions & { onUnconverted(all: Unconverted[]): void }): Promise<unknown>;
}

/** Something of a page that is not in its records. */
export interface Omission {
  /** The option that it is due to. `content` stands for `mainOnly` and `exclude`, and `as` for that key of a field. */
  cause: 'rows' | 'require' | 'as' | 'content';
  /** How many records or values it is about. */
  count: number;
  /** Completes a sentence about the page. */
  reason: string;
}

/** What a page came to. */
export interface PageRecords {
  records: Data[];
  omissions: Omission[];
  /** Of each wait for the page. A later one does not ask for the fields, and so does not know of their doubts. */
  completeness: Completeness;
  /** Why the page may not have got all of its content. A text that is unclear is no such reason. */
  loadDoubts: string[];
}

/** How to read records. */
export interface ReadingOptions {
  deadline: Deadline;
  /** The longest wait for a field that the records can do without. */
  optionalWaitMs: number;
  /** Further options for `extractFields`. */
  fieldOptions?: object;
  /** Saves asking for the title that goes with a format. */
  omitsTitle?: boolean;
}

/** The name under which rows are read. It shows in messages, as in `row.price`. */
const ROW = 'row';
const NOT_CONTENT = /<(head|script|style)\b[^]*?<\/\1>|<[^<>]*>/gi;

/** Reads the records of a page. One that lacks a required value is left out, and is among the omissions. */
export async function readRecords(page: RecordSource, plan: RecordPlan, reading: ReadingOptions): Promise<PageRecords> {
  const { deadline, optionalWaitMs } = reading;
  const isPatient = hasRequiredField(plan.fields) || deadline.remaining <= optionalWaitMs;
  const first = await readOnce(page, plan, reading, isPatient ? Infinity : optionalWaitMs);
  // Before a page is said to have no record, the work that could still bring one gets the rest of its time.
  const mayYetHaveOne = first.records.length === 0 && first.loadDoubts.length > 0;
  return mayYetHaveOne && !isPatient ? readOnce(page, plan, reading, Infinity) : first;
}

async function readOnce(
  page: RecordSource,
  plan: RecordPlan,
  reading: ReadingOptions,
  maxMs: number,
): Promise<PageRecords> {
  const { deadline, fieldOptions } = reading;
  const { fields, rows, format } = plan;
  const limit = (): CallOptions => ({ timeout: Math.min(maxMs, deadline.remaining), signal: deadline.signal });
  const omissions: Omission[] = [];
  const waits: (Completeness | null)[] = [];
  let unconverted: Unconverted[] = [];
  let found: Data[] = [{}];
  if (fields) {
    const wanted = rows === undefined ? fields : { [ROW]: { selector: rows, all: true, fields } };
    const onUnconverted = (all: Unconverted[]): void => void (unconverted = all);
    const data = (await page.extractFields(wanted, { ...fieldOptions, ...limit(), onUnconverted })) as Data;
    found = rows === undefined ? [data] : (data[ROW] as Data[]);
    waits.push(page.lastReadiness);
  }
  if (format) {
    const content = await readContent(page, { ...plan, format }, limit(), reading.omitsTitle);
    waits.push(page.lastReadiness);
    found = found.map((data) => ({ ...content, ...data }));
    if (await wasEmptied(page, plan, content, deadline))
      omissions.push({ cause: 'content', count: 1, reason: 'it has words, and none of them is left' });
  }

  for (const { path, count, reason } of unconverted)
    omissions.push({ cause: 'as', count, reason: fieldDoubt(path, reason) });
  if (found.length === 0) omissions.push({ cause: 'rows', count: 1, reason: `nothing matches ${show(rows)}` });
  const lacksOf = (data: Data): string[] => plan.require.filter((name) => isEmpty(data[name]));
  const records = found.filter((data) => lacksOf(data).length === 0);
  if (records.length < found.length) {
    const names = [...new Set(found.flatMap(lacksOf))].map((name) => `"${name}"`).join(' or ');
    const count = found.length - records.length;
    const where = rows === undefined ? '' : ` in ${count} of ${found.length} rows`;
    omissions.push({ cause: 'require', count, reason: `there is no value for ${names}${where}` });
  }
  const completeness = combineCompleteness(waits.filter((wait) => wait !== null));
  return { records, omissions, completeness, loadDoubts: completeness.doubts.filter((each) => !isFieldDoubt(each)) };
}

async function readContent(
  page: RecordSource,
  { format, mainOnly, exclude }: RecordPlan & Required<Pick<RecordPlan, 'format'>>,
  options: CallOptions,
  omitsTitle = false,
): Promise<Data> {
  const content = await readFormat(page, format, { ...options, mainOnly, exclude });
  if (typeof content !== 'string') return content;
  return { title: omitsTitle ? '' : await page.title({ signal: options.signal }), [format]: content };
}

/** Whether the options have left nothing of a page that has words. */
async function wasEmptied(page: RecordSource, plan: RecordPlan, content: Data, { signal }: Deadline): Promise<boolean> {
  const { format = 'text', mainOnly, exclude } = plan;
  if (!mainOnly && exclude.length === 0) return false;
  const text = content[format === 'article' ? 'markdown' : format] as string;
  const isBlank = !/\S/.test(format === 'html' ? text.replace(NOT_CONTENT, '') : text);
  return isBlank && (await page.visibleText({ timeout: 0, signal })) !== '';
}

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value) || isRecord(value)) return Object.values(value).every(isEmpty);
  return value === null || value === undefined || (typeof value === 'string' && value.trim() === '');
}
