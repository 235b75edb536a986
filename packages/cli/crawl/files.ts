import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import {
  abandonedScratchFolders,
  InvalidArgumentError,
  makePrivateFolder,
  makeScratchFolder,
  PRIVATE_FILE_MODE,
  removeScratch,
  restrictToOwner,
} from '../../base/index.ts';
import { Crawler, type CrawlQueue, RedisQueue, type Sink, SqliteQueue, StreamSink } from '../../crawl/index.ts';
import { DoubtsFile } from './doubts-file.ts';
import { EarlierOutput } from './earlier-output.ts';
import type { CrawlFlags } from './flags.ts';
import { recordsDifference } from './handler-flags.ts';
import { type OutputSink, type OutputTarget, outputTargetOf } from './output-target.ts';
import { isSameStart } from './start-list.ts';

/** What makes a crawl the same crawl. `starts` is left out by a worker that only joins. */
export interface CrawlIdentity {
  starts: string | undefined;
  fields: string;
  /** Whether a page that is done may have given no record. */
  isSelective?: boolean;
}

const SCRATCH_PREFIX = 'dragline-queue';

const isRedis = (address: string | undefined): address is string => /^rediss?:/.test(address ?? '');

/** The queue and the output of one command. What is needed to resume is in the folder `FILE.crawl`. */
export class CrawlFiles {
  /** There is none without an output file. */
  readonly doubts: DoubtsFile | undefined;
  readonly #target: OutputTarget | undefined;
  readonly #folder: string | undefined;
  readonly #earlier: EarlierOutput | undefined;
  #scratch: string | undefined;
  #queue: CrawlQueue | undefined;
  #sink: OutputSink | undefined;

  constructor(
    private readonly flags: CrawlFlags,
    private readonly warn: (message: string) => void,
    spansHosts = false,
  ) {
    this.#target = outputTargetOf(flags, spansHosts);
    this.#folder = this.#target && `${this.#target.name}.crawl`;
    this.doubts = this.#folder === undefined ? undefined : new DoubtsFile(this.#folder);
    if (this.#folder && this.doubts) this.#earlier = new EarlierOutput(this.#folder, this.doubts);

    if (flags.queue !== undefined && !isRedis(flags.queue) && /^[a-z]+:\/\/|^[^/]+:\d+$|^$/i.test(flags.queue))
      throw new InvalidArgumentError('--queue must be a redis:// or rediss:// address, or a file.');
  }

  get isResumable(): boolean {
    return this.#target !== undefined || this.flags.queue !== undefined;
  }

  /** Whether there is a crawl to resume or join. */
  get exists(): boolean {
    return this.flags.queue !== undefined || (!!this.#folder && existsSync(this.#folder));
  }

  /** The output's name, if it still holds the records of the crawl that `--fresh` is to replace. */
  get outdatedOutput(): string | undefined {
    return this.#earlier?.isOutdated && this.#sink?.isEmpty === false ? this.#target?.name : undefined;
  }

  /** Whether the output file holds a record of this crawl, from any of its runs. */
  get hasRecords(): boolean {
    return !this.#earlier?.isOutdated && this.#sink?.isEmpty === false;
  }

  async openQueue(): Promise<CrawlQueue> {
    const { queue, name } = this.flags;
    if (isRedis(queue)) this.#queue = await RedisQueue.connect(queue, { name });
    else this.#queue = new SqliteQueue(queue ?? path.join(this.#folder ?? (await this.#makeScratch()), 'queue.sqlite'));
    // An earlier release left them readable by all.
    for (const name of [this.#folder, this.doubts?.path]) if (name) restrictToOwner(name);
    return this.#queue;
  }

  /** Opens both for a crawl, and refuses those of another. */
  async open(identity: CrawlIdentity, signal: AbortSignal): Promise<{ queue: CrawlQueue; sink: Sink }> {
    const target = this.#target;
    const out = target?.name;
    let hasOutput = target?.holdsAnything() ?? false;
    if (hasOutput && !existsSync(this.#folder ?? '')) {
      const advice = target?.isFolder ? 'Give --out a new or empty folder.' : 'Move it away, or choose another --out.';
      throw new InvalidArgumentError(`${out} exists and is not this crawl's, so it is left as it is. ${advice}`);
    }
    if (this.#folder) makePrivateFolder(this.#folder);
    const wasCutOff = !this.flags.fresh && (await this.#earlier?.waitForClearing(signal)) === false;
    if (wasCutOff && this.flags.queue !== undefined)
      throw new InvalidArgumentError(
        `A run with --fresh was cut off while it cleared the queue of ${out}. Add --fresh.`,
      );
    const queue = await this.openQueue();
    // The output is verified before anything is forgotten.
    if (hasOutput) this.#sink = target?.openSink();
    // A folder may be left with only the user's own files.
    if (target?.isFolder && this.#sink?.isEmpty) hasOutput = false;
    const updateBeganAt = this.flags.fresh ? undefined : await Crawler.updateBeganAt(queue);
    // An update writes nothing until it ends, so an empty output is no sign of a loss.
    const isUpdating = updateBeganAt !== undefined;
    const startsOver =
      this.flags.fresh || wasCutOff || (await this.#mustStartOver(queue, identity, hasOutput, isUpdating));
    if (startsOver) await (this.#earlier?.startOver(queue) ?? queue.clear());
    const difference = await firstDifference(queue, identity);
    if (difference) {
      const other = isRedis(this.flags.queue) ? '--name' : this.flags.queue ? '--queue' : '--out';
      const advice = `Repeat that command to resume it, choose another ${other}, or add --fresh to replace it.`;
      throw new InvalidArgumentError(
        `${this.flags.queue ?? out} belongs to a crawl with other ${difference}. ${advice}`,
      );
    }
    if (isUpdating && !startsOver) this.warn(`Going on with the update that began at ${updateBeganAt}.`);
    if (!target || !this.#earlier) return { queue, sink: new StreamSink(process.stdout) };
    this.#sink ??= target.openSink();
    // With no records to keep, there is nothing to wait for.
    if (startsOver && !hasOutput) this.#earlier.erase(this.#sink);
    if (this.flags.update && this.outdatedOutput)
      throw new InvalidArgumentError(
        `${out} still holds the crawl that --fresh is to replace. Run without --update first.`,
      );
    if (this.flags.update && this.#earlier.isOutdated) this.#earlier.erase(this.#sink);
    await this.#warnOfMismatch(queue, target.name, identity, isUpdating || !!this.flags.update);
    return { queue, sink: this.#earlier.replacedThrough(this.#sink) };
  }

  async close(): Promise<void> {
    try {
      await this.#sink?.close();
    } finally {
      await this.#queue?.close();
      if (this.#scratch) await removeScratch(this.#scratch);
    }
  }

  /** A crawl without an output file still gets a queue on disk, since a long list would not fit in memory. */
  async #makeScratch(): Promise<string> {
    for await (const folder of abandonedScratchFolders(SCRATCH_PREFIX)) await removeScratch(folder);
    this.#scratch = await makeScratchFolder(SCRATCH_PREFIX);
    return this.#scratch;
  }

  /** For a crawl that has no record: its output was removed, or it read no page, as after a mistyped selector. */
  async #mustStartOver(
    queue: CrawlQueue,
    identity: CrawlIdentity,
    hasOutput: boolean,
    isUpdating: boolean,
  ): Promise<boolean> {
    // A queue of the user's own may feed several outputs, so it is never cleared unasked.
    if (this.flags.queue !== undefined || this.hasRecords) return false;
    const { done, queued, active } = await queue.counts();
    const canStart = identity.starts !== undefined;
    if (done === 0) return canStart && (queued + active === 0 || !!(await firstDifference(queue, identity)));
    // Filters have left nothing so far. If they are the same and have pages to go, they may yet keep one.
    if (!this.#earlier?.isBegun && canStart && (await firstDifference(queue, identity))) return true;
    if (isUpdating) return false;
    if (!this.#earlier?.isBegun && identity.isSelective) return canStart && queued + active === 0;
    if (hasOutput) return false;
    const loss = `${this.#target?.name} is gone or empty`;
    if (!canStart && !this.flags['keep-alive'])
      throw new InvalidArgumentError(`${loss}. Put it back to resume, or give the start URLs to start over.`);
    this.warn(`${loss}, so the crawl starts over.`);
    return true;
  }

  /** Says so if the queue has done pages that the output lacks, or the output is that of another queue. */
  async #warnOfMismatch(
    queue: CrawlQueue,
    out: string,
    { isSelective }: CrawlIdentity,
    isUpdate: boolean,
  ): Promise<void> {
    const { done } = await queue.counts();
    const { hasRecords } = this;
    const idFile = path.join(`${out}.crawl`, 'queue-id');
    const hasKeptNothingYet = isSelective && existsSync(idFile) && !this.#earlier?.isBegun;
    if (done > 0 && !hasRecords && !hasKeptNothingYet && !isUpdate)
      this.warn(`${out} will lack the ${done} page(s) that this queue has done. Add --fresh to read them again.`);
    const id = await queue.remember('id for outputs', randomUUID());
    const earlierId = existsSync(idFile) ? readFileSync(idFile, 'utf8') : '';
    if (earlierId === id) return;
    if (earlierId !== '' && hasRecords && !isUpdate) {
      const effect =
        'They stay, and a page that has one gets no new record. To replace them, move the file away first.';
      this.warn(`${out} holds records from another queue, or from before this one was cleared. ${effect}`);
    }
    writeFileSync(idFile, id, { mode: PRIVATE_FILE_MODE });
  }
}

/** Names what the queue was made with and the command lacks. A new queue takes the command's identity. */
async function firstDifference(queue: CrawlQueue, { starts, fields }: CrawlIdentity): Promise<string | undefined> {
  if (starts !== undefined && !isSameStart(await queue.remember('start URLs', starts), starts)) return 'start URLs';
  return recordsDifference(await queue.remember('fields', fields), fields);
}
