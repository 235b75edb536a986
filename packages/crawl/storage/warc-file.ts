import path from 'node:path';
import { promisify } from 'node:util';
import { gzip, gzipSync } from 'node:zlib';
import { z } from 'zod';
import type { ArchivedExchange, ResponseArchive } from '../model/archive.ts';
import { check, shape } from '../model/check.ts';
import { AppendLog } from './append-log.ts';
import { exchangeRecords, warcinfoRecord } from './warc-records.ts';

/** The options of a `WarcFile`. */
export interface WarcFileOptions {
  /**
   * The file in which writes are recorded, so that a half-written record can be finished after a crash. The default is the
   * archive's name followed by `.ledger`.
   */
  ledger?: string;
  /** Lets the crawl's first responses replace those of other crawls. A file that something else wrote is refused. */
  fresh?: boolean;
}

const WARC_OPTIONS = z.strictObject({ ledger: shape.text, fresh: z.boolean() }).partial();
const compress = promisify(gzip);

/**
 * A WARC 1.1 file, for the `warc` option of a `Crawler`. If its name ends in `.gz`, each record is a gzip member. It never
 * changes a file that it did not write.
 */
export class WarcFile implements ResponseArchive {
  /** @internal */
  readonly isFresh: boolean;
  readonly #log: AppendLog;
  readonly #isCompressed: boolean;

  /** Opens the file or creates it, and finishes a write that broke off. It throws `SinkError` if it cannot. */
  constructor(
    /** The path of the file. */
    readonly file: string,
    options: WarcFileOptions = {},
  ) {
    check('new WarcFile: the file', file, shape.text);
    check('new WarcFile', options, WARC_OPTIONS);
    this.isFresh = options.fresh ?? false;
    this.#isCompressed = /\.gz$/i.test(file);
    this.#log = new AppendLog(file, options.ledger ?? `${file}.ledger`, false, 'hex');
  }

  /** Closes the ledger, the file in which writes are recorded. */
  async close(): Promise<void> {
    this.#log.close();
  }

  /** @internal */
  get isEmpty(): boolean {
    return this.#log.isEmpty;
  }

  /** @internal */
  has(key: string): boolean {
    return this.#log.has(key);
  }

  /** @internal */
  async encode(exchange: ArchivedExchange, crawlId: string): Promise<Buffer> {
    const records = exchangeRecords(exchange, crawlId);
    return Buffer.concat(this.#isCompressed ? await Promise.all(records.map((each) => compress(each))) : records);
  }

  /** @internal */
  append(crawl: { id: string; replaces: boolean }, choose: (claim: (key: string) => boolean) => Buffer[]): void {
    // It is asked again under the lock, since another worker may have begun meanwhile.
    if (crawl.replaces && !this.has(crawl.id)) this.#log.eraseIf(() => !this.has(crawl.id));
    this.#log.appendClaimed((claim) => {
      const first = claim(crawl.id) ? [this.#warcinfo(crawl.id)] : [];
      return Buffer.concat([...first, ...choose(claim)]).toString('hex');
    });
  }

  #warcinfo(crawlId: string): Buffer {
    const record = warcinfoRecord(crawlId, path.basename(this.file));
    return this.#isCompressed ? gzipSync(record) : record;
  }
}
