import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, parseWebUrl } from '../../base/index.ts';
import type { Change, UpdateTotals } from '../model/changes.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { QueueError } from '../model/errors.ts';
import type { CrawlOptions } from '../model/options.ts';
import { awaitCounts } from '../model/queue.ts';
import type { RevisableStore } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import type { CrawlStatus } from '../model/status.ts';
import { UPDATE_STATE, type UpdateState, updateStateOf } from '../model/update-state.ts';
import { Revisits } from '../stages/revisits.ts';
import { checkChangesFile, writeChangesFile } from '../storage/changes-file.ts';
import { takeLock } from '../storage/sqlite-file.ts';
import { StreamSink } from '../storage/stream-sink.ts';
import { UpdateJournal } from '../storage/update-journal.ts';

const LOCK_POLL_INTERVAL_MS = 50;

/** What an update tells its crawler. */
export interface UpdateOwner {
  /** A page has given a record, which may or may not differ from the stored one. */
  onRead(record: CrawlRecord): void;
  onChange(change: Change): void;
}

/** Throws unless a crawl with these options can be updated. */
export function checkUpdatable({ queue, sink, keepAlive, changes }: CrawlOptions): void {
  const refuse = (problem: string): never => {
    throw new InvalidArgumentError(`An update ${problem}.`);
  };
  if (keepAlive) refuse('takes effect when it ends, so it cannot be kept alive');
  if (queue && !queue.reopen) refuse('needs a SqliteQueue or a RedisQueue');
  const isRevisable = !!sink?.revisable;
  if (sink && !isRevisable && !(sink instanceof StreamSink))
    refuse('needs a sink whose records it can replace: a JsonLinesSink, CsvSink, SqliteSink or FolderSink');
  if (changes !== undefined && !isRevisable) refuse('can list its changes only against records that are stored');
}

/**
 * Begins, resumes or joins a crawl's update, and applies it to the sink at the end. The queue says whether one is under
 * way, so a run goes on with it whether or not it was asked to.
 */
export class CrawlUpdate {
  /** Takes the place of the sink while pages are read. */
  revisits: Revisits | undefined;
  #state: UpdateState | null = null;
  #journal: UpdateJournal | undefined;
  #hasQueuedUnlinked = false;
  #totals: UpdateTotals | undefined;

  constructor(
    private readonly crawl: CrawlRun,
    private readonly owner: UpdateOwner,
  ) {}

  /** Names the latest update. It is empty if there has been none. */
  get id(): string {
    return this.#state?.id ?? '';
  }

  /** What the update adds to the crawl's status. */
  get status(): Pick<CrawlStatus, 'update' | 'isUpdating'> {
    if (this.#totals) return { update: this.#totals };
    return this.#journal ? { isUpdating: true } : {};
  }

  /** Decides whether this run is part of an update. It comes before anything else is done with the queue. */
  async open(): Promise<void> {
    const { options, queue } = this.crawl;
    const store = options.sink?.revisable;
    this.#state = await updateStateOf(queue);
    if (!options.update && !this.#isUnderWay && !(await this.#hasLeftovers())) {
      if (options.changes !== undefined)
        this.crawl.warn(`This run is no update, so ${options.changes} is not written.`);
      return;
    }
    checkUpdatable(options);
    if (options.changes !== undefined) checkChangesFile(options.changes);
    if (!store) return this.#beginOrJoin();
    const pageOf = (url: string): string => {
      const parsed = parseWebUrl(url);
      return parsed ? this.crawl.keys.of(parsed) : url;
    };
    const journal = (this.#journal = new UpdateJournal(store, pageOf));
    await this.#whileLocked(store, () => this.#beginOrJoin());
    this.revisits = new Revisits(this.crawl, journal, this.id, this.owner.onRead);
  }

  /** Throws if another worker has begun an update since this one started, which would store its pages past it. */
  async checkUnchanged(): Promise<void> {
    if (this.crawl.queue.leaseMs === undefined) return;
    const state = await updateStateOf(this.crawl.queue);
    if (state?.hasJournal && !state.isDone && state.id !== this.id)
      throw new QueueError('Another worker has begun an update of this crawl. Start this one again to join it.');
  }

  /** When no link is left, queues the pages of earlier runs that none has led to. It says whether to look again. */
  async queueUnlinked(): Promise<boolean> {
    if (!this.#isUnderWay || !this.#state?.isWhole || this.#hasQueuedUnlinked) return false;
    if (await this.crawl.queue.addHeldBack?.()) return true;
    this.#hasQueuedUnlinked = true;
    await this.revisits?.queueUnvisited();
    // Another worker may have queued them first.
    return true;
  }

  /** Applies the update of a crawl that has nothing left to read. Each step is safe to repeat after a crash. */
  async finish(): Promise<void> {
    const [state, journal, store] = [this.#state, this.#journal, this.crawl.options.sink?.revisable];
    if (!state || state.isDone) return;
    if (journal && store) await this.#whileLocked(store, () => this.#apply(journal, store));
    const done = JSON.stringify({ ...state, isDone: true });
    await this.crawl.shared.swap(UPDATE_STATE, JSON.stringify(state), done, Infinity);
  }

  close(): void {
    this.#journal?.close();
  }

  get #isUnderWay(): boolean {
    return this.#state?.isDone === false;
  }

  /** A page that an update left, and that is tried again, has old records to replace. */
  async #hasLeftovers(): Promise<boolean> {
    const { options, queue } = this.crawl;
    if (!this.#state?.hasJournal || !options.sink?.revisable || options.keepAlive) return false;
    const { queued, done } = await awaitCounts(queue);
    return queued > 0 && done < (options.maxPages ?? Infinity);
  }

  async #beginOrJoin(): Promise<void> {
    const { options, queue, shared } = this.crawl;
    const earlier = (this.#state = await updateStateOf(queue));
    const isUnderWay = earlier?.isDone === false;
    if (isUnderWay && this.#join(earlier)) return;
    const isWhole = isUnderWay || !!options.update;
    const state = {
      id: randomUUID(),
      began: new Date().toISOString(),
      isWhole,
      hasJournal: !!this.#journal,
      isDone: false,
    };
    const [expected, value] = [earlier && JSON.stringify(earlier), JSON.stringify(state)];
    await this.#journal?.begin(state.id);
    if (isWhole) await queue.reopen?.(UPDATE_STATE, expected, value);
    else await shared.swap(UPDATE_STATE, expected, value, Infinity);
    // Another worker may have been first.
    this.#state = await updateStateOf(queue);
    if (this.#state && this.id !== state.id) this.#join(this.#state);
  }

  /** Goes on with an update that is under way. It gives `false` if a new one has to take its place. */
  #join({ id, began, isWhole, hasJournal }: UpdateState): boolean {
    const { options, queue } = this.crawl;
    const journal = this.#journal?.state;
    if (!isWhole && options.update) return false;
    if (hasJournal === !!journal && (!journal || journal.id === id)) return true;
    const problem = `The update that began at ${began} is for another output, or its journal is lost`;
    if (queue.leaseMs !== undefined || !options.update)
      throw new QueueError(
        `${problem}. All runs of an update need the same output. To give it up, start the crawl over.`,
      );
    this.crawl.warn(`${problem}, so a new one begins.`);
    return false;
  }

  async #apply(journal: UpdateJournal, store: RevisableStore): Promise<void> {
    // A later update has begun, so another worker has applied this one.
    if (journal.state.id !== this.id) return;
    const { sink, mergeIndexPages = sink?.mergeIndexPages } = this.crawl.options;
    if (journal.state.phase === 'reading') await journal.plan(mergeIndexPages);
    if (journal.state.phase === 'planned') {
      await store.revise(journal.revision);
      for (const { record } of journal.revision.written())
        this.crawl.onRecord(record, { idempotencyKey: record.idempotencyKey, status: 'stored' });
      for (const change of journal.changes()) this.owner.onChange(change);
      journal.markApplied();
    }
    if (this.crawl.options.changes !== undefined) writeChangesFile(this.crawl.options.changes, journal.changes());
    const { totals } = journal.state;
    // A run that read only what an update had left knows nothing of the other pages.
    if (totals) this.#totals = this.#state?.isWhole ? totals : { ...totals, kept: 0, keptUrls: [] };
  }

  /** Of the workers that share a sink, one at a time begins or applies an update. */
  async #whileLocked(store: RevisableStore, work: () => Promise<void>): Promise<void> {
    let unlock: (() => void) | null;
    while (!(unlock = takeLock(`${store.journalFile}-lock`)))
      await sleep(LOCK_POLL_INTERVAL_MS, undefined, { signal: this.crawl.signal });
    await work().finally(unlock);
  }
}
