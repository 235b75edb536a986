import { existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { InvalidArgumentError, makeFolder, show } from '../../base/index.ts';
import {
  type CrawlQueue,
  CsvSink,
  JsonLinesSink,
  RedisQueue,
  type Sink,
  SqliteQueue,
  SqliteSink,
  StreamSink,
} from '../../crawl/index.ts';
import { report } from '../output/streams.ts';
import { DoubtsFile } from './doubts-file.ts';
import type { CrawlFlags } from './flags.ts';
import { isSameStart } from './start-list.ts';

/** What makes a crawl the same crawl. `starts` is left out by a worker that only joins. */
export interface CrawlIdentity {
  starts: string | undefined;
  fields: string;
}

const isRedis = (address: string | undefined): address is string => /^rediss?:/.test(address ?? '');

const mayBeFile = (name: string): boolean =>
  !/^$|^[a-z]+:\/\//i.test(name) && statSync(name, { throwIfNoEntry: false })?.isFile() !== false;

/** The queue and the output of one command. What is needed to resume is in the folder `FILE.crawl`. */
export class CrawlFiles {
  /** There is none without an output file. */
  readonly doubts: DoubtsFile | undefined;
  readonly #out: string | undefined;
  readonly #folder: string | undefined;
  #scratch: string | undefined;
  #queue: CrawlQueue | undefined;
  #sink: Sink | undefined;

  constructor(private readonly flags: CrawlFlags) {
    const out = flags.out === '-' ? undefined : flags.out;
    this.#out = out;
    this.#folder = out === undefined ? undefined : `${out}.crawl`;
    this.doubts = this.#folder === undefined ? undefined : new DoubtsFile(this.#folder);
    if (out !== undefined && !mayBeFile(out))
      throw new InvalidArgumentError(`--out must name a regular file, got ${show(out)}.`);
    if (flags.queue !== undefined && !isRedis(flags.queue) && /^[a-z]+:\/\/|^[^/]+:\d+$|^$/i.test(flags.queue))
      throw new InvalidArgumentError('--queue must be a redis:// or rediss:// address, or a file.');
  }

  get isResumable(): boolean {
    return this.#out !== undefined || this.flags.queue !== undefined;
  }

  /** Whether there is a crawl to resume or join. */
  get exists(): boolean {
    return this.flags.queue !== undefined || (!!this.#folder && existsSync(this.#folder));
  }

  async openQueue(): Promise<CrawlQueue> {
    const { queue, name } = this.flags;
    if (isRedis(queue)) this.#queue = await RedisQueue.connect(queue, { name });
    else this.#queue = new SqliteQueue(queue ?? path.join(this.#folder ?? this.#makeScratch(), 'queue.sqlite'));
    return this.#queue;
  }

  /** Opens both for a crawl, and refuses those of another. */
  async open(identity: CrawlIdentity): Promise<{ queue: CrawlQueue; sink: Sink }> {
    const out = this.#out;
    const hasOutput = !!out && !!statSync(out, { throwIfNoEntry: false })?.size;
    if (hasOutput && !existsSync(this.#folder ?? '')) {
      const advice = 'Move it away, or choose another --out.';
      throw new InvalidArgumentError(`${out} exists and is not this crawl's, so it is left as it is. ${advice}`);
    }
    if (this.#folder) await makeFolder(this.#folder);
    const queue = await this.openQueue();
    // The output is verified before anything is forgotten.
    if (hasOutput && this.flags.fresh) await this.#openSink(false).close();
    const isOwnQueueWithoutOutput = !hasOutput && this.flags.queue === undefined;
    if (this.flags.fresh || (isOwnQueueWithoutOutput && (await this.#mustStartOver(queue, identity)))) {
      await queue.clear();
      this.doubts?.clear();
    }
    const difference = await firstDifference(queue, identity);
    if (difference) {
      const other = isRedis(this.flags.queue) ? '--name' : this.flags.queue ? '--queue' : '--out';
      const advice = `Repeat that command to resume it, choose another ${other}, or add --fresh to replace it.`;
      throw new InvalidArgumentError(
        `${this.flags.queue ?? out} belongs to a crawl with other ${difference}. ${advice}`,
      );
    }
    // A queue of the user's own may feed several outputs, so it is never cleared unasked.
    const earlier = out && !hasOutput ? (await queue.counts()).done : 0;
    if (earlier > 0)
      report(`${out} will lack the ${earlier} page(s) that this queue has done. Add --fresh to read them again.`);
    this.#sink = this.#openSink(!!this.flags.fresh);
    return { queue, sink: this.#sink };
  }

  async close(): Promise<void> {
    try {
      await this.#sink?.close();
    } finally {
      await this.#queue?.close();
      if (this.#scratch) rmSync(this.#scratch, { recursive: true, force: true });
    }
  }

  /** A crawl without an output file still gets a queue on disk, since a long list would not fit in memory. */
  #makeScratch(): string {
    this.#scratch = mkdtempSync(path.join(tmpdir(), 'dragline-queue-'));
    return this.#scratch;
  }

  /** For a crawl that has no record: its output was removed, or it read no page, as after a mistyped selector. */
  async #mustStartOver(queue: CrawlQueue, identity: CrawlIdentity): Promise<boolean> {
    const { done, queued, active } = await queue.counts();
    const canStart = identity.starts !== undefined;
    if (done === 0) return canStart && (queued + active === 0 || !!(await firstDifference(queue, identity)));
    const loss = `${this.#out} is gone or empty`;
    if (!canStart && !this.flags['keep-alive'])
      throw new InvalidArgumentError(`${loss}. Put it back to resume, or give the start URLs to start over.`);
    report(`${loss}, so the crawl starts over.`);
    return true;
  }

  #openSink(fresh: boolean): Sink {
    const out = this.#out;
    if (out === undefined) return new StreamSink(process.stdout);

    if (/\.(?:sqlite3?|db)$/i.test(out)) return new SqliteSink(out, { fresh });
    const options = { ledger: path.join(`${out}.crawl`, 'ledger.sqlite'), fresh };
    return /\.csv$/i.test(out) ? new CsvSink(out, options) : new JsonLinesSink(out, options);
  }
}

/** Names what the queue was made with and the command lacks. A new queue takes the command's identity. */
async function firstDifference(queue: CrawlQueue, { starts, fields }: CrawlIdentity): Promise<string | undefined> {
  if (starts !== undefined && !isSameStart(await queue.remember('start URLs', starts), starts)) return 'start URLs';
  return (await queue.remember('fields', fields)) === fields ? undefined : 'fields';
}
