import { stringify } from 'csv-stringify/sync';
import { z } from 'zod';
import { isRecord } from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { digestOfData } from '../model/data-digest.ts';
import { SinkValidationError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { AppendLog } from './append-log.ts';
import { BaseSink, jsonLineOf, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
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
  protected constructor(label: string, file: string, options: FileSinkOptions, shapes: z.ZodType) {
    check(`${label}: the file`, file, shape.text);
    check(label, options, shapes);
    super(options.schema);
    this.log = new AppendLog(file, options.ledger ?? `${file}.ledger`, options.fresh ?? false);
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
  protected store(record: CrawlRecord): Taken {
    return this.log.append(record.idempotencyKey, digestOfData(record.data), () => ({
      text: `${jsonLineOf(record)}\n`,
    }));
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
      const cells = cellsOf(record);
      const header = [...OWN_COLUMNS, ...columns.map((name) => (OWN_COLUMNS.includes(name) ? `data.${name}` : name))];
      const { status, fetchedAt } = record.metadata;
      const row = [record.sourceUrl, status, fetchedAt, ...columns.map((name) => cells.get(name))];
      const rows = (layout === null ? [header, row] : [row]).map((each) => each.map(asText));
      return { text: stringify(rows, { quoted_match: /[\r\n;\t]/ }), layout: JSON.stringify(columns) };
    });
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

function cellsOf(record: CrawlRecord): Map<string, unknown> {
  const data: unknown = JSON.parse(JSON.stringify(record.data));
  return new Map(isRecord(data) ? Object.entries(data) : [['data', data]]);
}

function asText(value: unknown): string {
  if (typeof value === 'string') return FORMULA.test(value) ? `'${value}` : value;
  return value === null || value === undefined ? '' : JSON.stringify(value);
}
