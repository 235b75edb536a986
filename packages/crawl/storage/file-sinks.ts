import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { z } from 'zod';
import { fieldsOf } from '../model/changes.ts';
import { check, shape } from '../model/check.ts';
import { digestOfData } from '../model/data-digest.ts';
import { SinkValidationError } from '../model/errors.ts';
import { isInDoubt, type RevisableStore, type Revision, type StoredRecord } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { AppendLog } from './append-log.ts';
import { BaseSink, jsonLineOf, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
import type { RowWriter } from './log-revision.ts';
import { namesInOutputOf } from './schema-columns.ts';

/** The options of a sink that writes a text file. */
export interface FileSinkOptions extends SinkOptions {
  /**
   * The file in which the sink records its writes, so that it can finish a half-written line after a crash. The default
   * is the output's name followed by `.ledger`.
   */
  ledger?: string;
  /** Empties the file first. A file that something else wrote is refused. */
  fresh?: boolean;
}

/** The options of a `CsvSink`. */
export interface CsvSinkOptions extends FileSinkOptions {
  /**
   * The names in the data that get a column. By default these are the names in the output of the `schema`, as far as it
   * tells them, and any others in the first record. A file that has been begun keeps its columns.
   */
  columns?: readonly string[];
}

const FILE_OPTIONS = SINK_OPTIONS.extend({ ledger: shape.text, fresh: z.boolean() }).partial();
const OWN_COLUMNS = ['url', 'status', 'fetchedAt'];
/** A spreadsheet runs a cell that starts so, also after white space and in full-width forms. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** A text file that takes each record once. It never changes a file that it did not write. */
export abstract class FileSink extends BaseSink {
  /** @internal */
  protected readonly log: AppendLog;
  /** @internal */
  protected readonly journalFile: string;

  /** @internal */
  protected constructor(label: string, file: string, options: FileSinkOptions, shapes: z.ZodType) {
    check(`${label}: the file`, file, shape.text);
    check(label, options, shapes);
    super(options.schema);
    const { ledger = `${file}.ledger`, fresh = false } = options;
    this.log = new AppendLog(file, ledger, fresh);
    this.journalFile = `${ledger}.update`;
  }

  /** Closes the ledger, the file in which the sink records its writes. */
  async close(): Promise<void> {
    this.log.close();
  }

  /** @internal */
  get isEmpty(): boolean {
    return this.log.isEmpty;
  }

  /** @internal Removes all records if `isDue`, which is asked while no other process writes. */
  eraseIf(isDue: () => boolean): void {
    this.log.eraseIf(isDue);
  }

  protected probe(): void {
    this.log.flush();
  }
}

/**
 * Writes a line of JSON for each record, with `url`, `status`, `fetchedAt` and `data`. The line of a page that may be
 * incomplete also has `settled` or `doubts`.
 */
export class JsonLinesSink extends FileSink {
  constructor(file: string, options: FileSinkOptions = {}) {
    super('new JsonLinesSink', file, options, FILE_OPTIONS);
  }

  /** @internal */
  get revisable(): RevisableStore {
    return {
      journalFile: this.journalFile,
      records: () => this.#records(),
      asStored: ({ data }) => data,
      revise: (revision) => this.log.revise(revision, false, () => ({ textOf: lineOf })),
    };
  }

  /** @internal */
  protected store(record: CrawlRecord): Taken {
    return this.log.append(record.idempotencyKey, digestOfData(record.data), () => ({
      text: lineOf(record),
      inDoubt: isInDoubt(record),
    }));
  }

  *#records(): Generator<StoredRecord> {
    for (const { position, bytes, key } of this.log.rows(false)) {
      const { url, data, ...metadata } = JSON.parse(bytes.toString()) as CrawlRecord['metadata'];
      yield { place: position, key, url: String(url), data, inDoubt: isInDoubt({ metadata }) };
    }
  }
}

/** Writes a row for each record: `url`, `status`, `fetchedAt` and the data. Lists and objects become JSON. */
export class CsvSink extends FileSink {
  readonly #columns: readonly string[] | undefined;
  readonly #schemaNames: readonly string[];

  constructor(file: string, options: CsvSinkOptions = {}) {
    super('new CsvSink', file, options, FILE_OPTIONS.extend({ columns: z.array(z.string()).optional() }));
    this.#columns = options.columns;
    this.#schemaNames = options.schema && !options.columns ? namesInOutputOf(options.schema) : [];
  }

  /**
   * Gives the record as it would be stored. It throws `SinkValidationError` if the record is not valid, or has a field
   * for which there is no column.
   */
  override async validate(record: CrawlRecord): Promise<CrawlRecord> {
    const valid = await super.validate(record);
    this.#columnsFor(valid, this.log.layout);
    return valid;
  }

  /** @internal */
  protected store(record: CrawlRecord): Taken {
    return this.log.append(record.idempotencyKey, digestOfData(record.data), (layout) => {
      const columns = this.#columnsFor(record, layout);
      const header = layout === null ? headerOf(columns) : '';
      return { text: rowOf(record, columns), header, layout: JSON.stringify(columns), inDoubt: isInDoubt(record) };
    });
  }

  /** @internal */
  get revisable(): RevisableStore {
    return {
      journalFile: this.journalFile,
      records: () => this.#records(),
      asStored: (record) => filledCells([...cellsOf(record)].map(([name, value]) => [name, asText(value)])),
      revise: (revision) => this.log.revise(revision, true, (layout) => this.#writerFor(revision, layout)),
    };
  }

  *#records(): Generator<StoredRecord> {
    const columns = JSON.parse(this.log.layout ?? '[]') as string[];
    for (const { position, bytes, key, inDoubt } of this.log.rows(true)) {
      if (position === 0) continue;
      const [[url = '', , , ...cells] = []] = parse(bytes, { record_delimiter: '\n' });
      const data = filledCells(columns.map((name, index) => [name, cells[index] ?? '']));
      yield { place: position, key, url, data, inDoubt };
    }
  }

  #writerFor(revision: Revision, layout: string | null): RowWriter {
    if (layout !== null) {
      const columns = JSON.parse(layout) as string[];
      return { textOf: (record) => rowOf(record, columns) };
    }
    // No first record has fixed the columns, so each of these has been let through.
    const names = new Set<string>();
    for (const { record } of revision.written()) for (const name of this.#columnsFor(record, null)) names.add(name);
    const columns = [...names];
    const isEmpty = revision.written()[Symbol.iterator]().next().done;
    const start = isEmpty ? undefined : { text: headerOf(columns), layout: JSON.stringify(columns) };
    return { start, textOf: (record) => rowOf(record, columns) };
  }

  #columnsFor(record: CrawlRecord, layout: string | null): readonly string[] {
    const names = [...cellsOf(record).keys()];
    const firstColumns = this.#columns ?? [...new Set([...this.#schemaNames, ...names])];
    const columns = layout === null ? firstColumns : (JSON.parse(layout) as string[]);
    const issues = names.filter((name) => !columns.includes(name)).map((path) => ({ path, message: 'no such column' }));
    if (issues.length === 0) return columns;
    const message = `The data of ${record.sourceUrl} has ${issues.map(({ path }) => path).join(', ')}, for which the CSV has no column. Name all columns in the option columns.`;
    throw new SinkValidationError(message, { issues });
  }
}

const lineOf = (record: CrawlRecord): string => `${jsonLineOf(record)}\n`;

const csvLineOf = (values: unknown[]): string => stringify([values.map(asText)], { quoted_match: /[\r\n;\t]/ });

function headerOf(columns: readonly string[]): string {
  return csvLineOf([...OWN_COLUMNS, ...columns.map((name) => (OWN_COLUMNS.includes(name) ? `data.${name}` : name))]);
}

function rowOf(record: CrawlRecord, columns: readonly string[]): string {
  const cells = cellsOf(record);
  const { status, fetchedAt } = record.metadata;
  return csvLineOf([record.sourceUrl, status, fetchedAt, ...columns.map((name) => cells.get(name))]);
}

/** A row's data as it is compared. A CSV does not tell an empty value from none, and UTF-8 has no half characters. */
function filledCells(cells: [name: string, text: string][]): Record<string, string> {
  const plain = (text: string): string => (text.startsWith("'") && FORMULA.test(text.slice(1)) ? text.slice(1) : text);
  return Object.fromEntries(cells.flatMap(([name, text]) => (text ? [[name, plain(text).toWellFormed()]] : [])));
}

const cellsOf = (record: CrawlRecord): Map<string, unknown> => fieldsOf(JSON.parse(JSON.stringify(record.data)));

function asText(value: unknown): string {
  if (typeof value === 'string') return FORMULA.test(value) ? `'${value}` : value;
  return value === null || value === undefined ? '' : JSON.stringify(value);
}
