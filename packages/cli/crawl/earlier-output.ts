import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isProcessRunning, PRIVATE_FILE_MODE, processTag, syncFolder } from '../../base/index.ts';
import { type CrawlQueue, FolderSink, type Sink } from '../../crawl/index.ts';
import type { DoubtsFile } from './doubts-file.ts';
import type { OutputSink } from './output-target.ts';

const POLL_INTERVAL_MS = 50;
const MAX_CLEAR_WAIT_MS = 600_000;

/**
 * What `--fresh` has yet to replace. Two marks in `FILE.crawl` say how far it got, so that any worker, and any later
 * run, goes on from there. One stands while the queue is being cleared, and becomes the other, which stands until the
 * new crawl has its first record.
 */
export class EarlierOutput {
  readonly #clearing: string;
  readonly #outdated: string;
  readonly #begun: string;

  constructor(
    private readonly folder: string,
    private readonly doubts: DoubtsFile,
  ) {
    this.#clearing = path.join(folder, 'clearing-queue');
    this.#outdated = path.join(folder, 'output-is-outdated');
    this.#begun = path.join(folder, 'output-is-begun');
  }

  /** Whether this crawl has had a record. It tells an output that was emptied from one that filters have left empty. */
  get isBegun(): boolean {
    return existsSync(this.#begun);
  }

  /** Whether the records in the output, if there are any, are those of an earlier crawl. */
  get isOutdated(): boolean {
    return existsSync(this.#outdated);
  }

  /** Clears the queue, and marks the output to be replaced. */
  async startOver(queue: CrawlQueue): Promise<void> {
    writeFileSync(this.#clearing, processTag(), { mode: PRIVATE_FILE_MODE });
    syncFolder(this.folder);
    await queue.clear();
    rmSync(this.#begun, { force: true });
    try {
      renameSync(this.#clearing, this.#outdated);
    } catch (error) {
      // Another worker was given --fresh too, and has done it.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
    syncFolder(this.folder);
  }

  /** Waits while another worker clears the queue. It gives `false` if one began to and never finished. */
  async waitForClearing(signal: AbortSignal): Promise<boolean> {
    const giveUpAt = performance.now() + MAX_CLEAR_WAIT_MS;
    for (let worker = this.#clearingWorker(); worker !== null; worker = this.#clearingWorker()) {
      // In a container, each run has the same process id.
      const isAtWork = worker !== processTag() && isProcessRunning(worker) && performance.now() < giveUpAt;
      await sleep(POLL_INTERVAL_MS, undefined, { signal });
      if (!isAtWork && this.#clearingWorker() === worker) return false;
    }
    return true;
  }

  /** The sink for a crawl, which removes the earlier records just before it stores the first new one. */
  replacedThrough(sink: OutputSink): Sink {
    const { revisable } = sink;
    return {
      // The columns of the earlier crawl do not bind this one.
      validate: (record) => (this.isOutdated ? sink.validateAsFirst(record) : sink.validate(record)),
      publish: async (record) => {
        if (this.isOutdated) this.erase(sink);
        this.#markBegun();
        return sink.publish(record);
      },
      healthCheck: () => sink.healthCheck(),
      close: () => sink.close(),
      revisable: revisable && {
        ...revisable,
        revise: async (revision) => {
          await revisable.revise(revision);
          if (!sink.isEmpty) this.#markBegun();
        },
      },
      ...(sink instanceof FolderSink && { mergeIndexPages: true, onWarning: (listener) => sink.onWarning(listener) }),
    };
  }

  /** No worker writes while the mark stands, and it is checked under the sink's lock. So no new record is erased. */
  erase(sink: OutputSink): void {
    sink.eraseIf(() => {
      if (!this.isOutdated) return false;
      this.doubts.clear();
      return true;
    });
    rmSync(this.#outdated, { force: true });
    // A mark that came back after a power cut would erase the new records.
    syncFolder(this.folder);
  }

  #markBegun(): void {
    if (!this.isBegun) writeFileSync(this.#begun, '', { mode: PRIVATE_FILE_MODE });
  }

  #clearingWorker(): string | null {
    try {
      return readFileSync(this.#clearing, 'utf8');
    } catch {
      return null;
    }
  }
}
