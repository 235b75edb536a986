import { createHash, randomUUID } from 'node:crypto';
import { BoundedMap, headerOf, shortUrl } from '../../base/index.ts';
import type { PoolOptions } from '../../index.ts';
import { isRedirectHead } from '../loaders/exchange-reader.ts';
import type { CaptureRequest, CaptureStore } from '../loaders/page-capture.ts';
import type { ArchiveCounts, ArchivedExchange, ResponseArchive } from '../model/archive.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { awaitCounts, type Job, type Outcome } from '../model/queue.ts';
import { archivedUrl, ArchiveSecrets } from '../policy/archive-secrets.ts';
import { WarcFile } from '../storage/warc-file.ts';

/** The records of one exchange, and the keys that say whether they are new. */
interface Entry {
  bytes: Buffer;
  /** They are written only if none of these has been claimed. */
  uniqueKeys: string[];
  /** Says that the archive has a whole response to a `GET` of the URL. */
  urlKey: string | undefined;
  url: string;
  flaw: Flaw | undefined;
}

interface Flaw {
  kind: Exclude<keyof ArchiveCounts, 'responses'>;
  reason: string;
}

/** The queue's note that names its crawl in archives. It is forgotten with the queue. */
const CRAWL_NOTE = 'archive';
const GAP_NOTE = 'ran without its archive';
const MAX_WAITING_BYTES = 16_000_000;
const MAX_HOPELESS_URLS = 10_000;
const MAX_REPORTED_FLAWS = 5;
const KEY_CHARS = 27;
const TRUNCATIONS = {
  length: 'its body is over 50 MB',
  time: 'its body was still arriving',
  disconnect: 'its body broke off',
  unspecified: 'the browser did not keep its body',
};

/**
 * Writes a crawl's responses to its archive, each once. The parts of pages wait here for the next page that ends, whose
 * write takes all of them along. So no page is done before the parts that it found in the browser's cache are written.
 */
export class CrawlArchive implements CaptureStore {
  readonly counts: ArchiveCounts = { responses: 0, truncated: 0, inexact: 0, missing: 0 };
  readonly #file: ResponseArchive;
  readonly #secrets: ArchiveSecrets;
  readonly #hopeless = new BoundedMap<string, true>(MAX_HOPELESS_URLS);
  /** The documents of each job's latest load, by its request's key, until it is known how the job ends. */
  readonly #documents = new Map<string, ArchivedExchange[]>();
  #identity = { id: '', replaces: false };
  #waiting: Entry[] = [];
  #waitingBytes = 0;
  #reportedFlaws = 0;
  #hasNotedWorker = false;

  constructor(
    private readonly crawl: CrawlRun,
    private readonly given: string | ResponseArchive,
    pageOptions: PoolOptions['page'],
  ) {
    this.#file = typeof given === 'string' ? new WarcFile(given) : given;
    this.#secrets = new ArchiveSecrets(pageOptions, crawl.options.startOriginHeaders);
  }

  /** Learns which crawl this is, and says so if the archive will not hold just that crawl, whole. */
  async open(): Promise<void> {
    const { queue, warn } = this.crawl;
    const { file, isFresh } = this.#file;
    // The wish to replace is noted too, since the run may die before its first response.
    const note = await queue.remember(CRAWL_NOTE, JSON.stringify({ id: randomUUID(), replaces: isFresh, file }));
    const noted = JSON.parse(note) as { id: string; replaces: boolean; file: string };
    this.#identity = { id: noted.id, replaces: isFresh || (noted.replaces && noted.file === file) };
    const { done } = await awaitCounts(queue);
    const hasBegun = this.#file.has(noted.id);
    if (!hasBegun && done > 0) {
      await queue.remember(`${GAP_NOTE} ${file}`, 'yes');
      warn(`${file} will lack the ${done} page(s) that this crawl has done. Start over to archive them.`);
    } else if ((await queue.recall?.(GAP_NOTE)) ?? (await queue.recall?.(`${GAP_NOTE} ${file}`)))
      warn(`${file} may lack pages, since this crawl has also run without it.`);
    if (!hasBegun && !this.#identity.replaces && !this.#file.isEmpty)
      warn(`${file} holds the responses of another crawl. They stay, and those of this one are added.`);
  }

  async add(exchange: ArchivedExchange): Promise<void> {
    const entry = await this.#entryOf(exchange, []);
    if (entry.bytes.length === 0) return;
    this.#waiting.push(entry);
    this.#waitingBytes += entry.bytes.length;
    if (this.#waitingBytes > MAX_WAITING_BYTES) this.#write([]);
  }

  captureFor(job: Job): CaptureRequest {
    return { store: this, onDocuments: (documents) => void this.#documents.set(job.request.key, documents) };
  }

  /** Writes a page that is about to give its records. */
  writePage(job: Job): Promise<void> {
    return this.#writeDocuments(this.#takeDocuments(job) ?? [], true);
  }

  /** Writes what a job got that ends without records, unless it is to be tried again. */
  async writeOutcome(job: Job, outcome: Outcome): Promise<void> {
    const documents = this.#takeDocuments(job);
    if (!documents || outcome.state === 'queued') return;
    // The page that it was sent on to is another request's to write.
    const isDuplicate = outcome.state === 'skipped' && outcome.cause === 'duplicate';
    const isOwn = ({ head }: ArchivedExchange, index: number): boolean =>
      index < documents.length - 1 || isRedirectHead(head);
    await this.#writeDocuments(isDuplicate ? documents.filter(isOwn) : documents, false);
  }

  has(url: string, status: number): boolean {
    const key = this.#key(`whole ${status}`, archivedUrl(url));
    return this.#waiting.some(({ urlKey }) => urlKey === key) || this.#file.has(key);
  }

  giveUpOn(url: string): void {
    this.#hopeless.set(url, true);
  }

  hasGivenUpOn(url: string): boolean {
    return this.#hopeless.has(url);
  }

  noteMissing(url: string): void {
    this.#countFlaw(url, { kind: 'missing', reason: 'is missing, since no response could be had' });
  }

  noteWorker(url: string): void {
    if (this.#hasNotedWorker) return;
    this.#hasNotedWorker = true;
    const limit = 'Chrome does not report what a worker requests. Firefox does.';
    this.crawl.warn(`${this.#file.file} lacks anything that the worker ${shortUrl(url)} loads, or another. ${limit}`);
  }

  async close(): Promise<void> {
    if (typeof this.given === 'string') await this.#file.close();
  }

  #takeDocuments({ request }: Job): ArchivedExchange[] | undefined {
    const documents = this.#documents.get(request.key);
    this.#documents.delete(request.key);
    return documents;
  }

  /**
   * Writes the steps by which a page was reached, and all parts that wait. A page that `wasRead` is written once, so one
   * that is read again after a crash is not. One that was not is written once for each status, until it has been read.
   */
  async #writeDocuments(documents: readonly ArchivedExchange[], wasRead: boolean): Promise<void> {
    // A challenge may reload its own URL, and the later answer is the page.
    const latest = new Map<string, ArchivedExchange>();
    for (const each of documents) {
      const name = `${each.method} ${each.head.status} ${archivedUrl(each.url)}`;
      latest.delete(name);
      latest.set(name, each);
    }
    const entries: Entry[] = [];
    for (const [name, exchange] of latest) {
      const readKey = this.#key('read', name);
      if (this.#file.has(readKey)) continue;
      entries.push(await this.#entryOf(exchange, [wasRead ? readKey : this.#key('not read', name)]));
    }
    if (entries.length + this.#waiting.length > 0) this.#write(entries);
  }

  /** An entry has no bytes if the same answer to the same request is there already. */
  async #entryOf(given: ArchivedExchange, keys: string[]): Promise<Entry> {
    const exchange = this.#secrets.removeFrom(given);
    const { url, method, requestBody, head, body, truncated } = exchange;
    const location = isRedirectHead(head) ? headerOf(head, 'location') : '';
    const contentKey = this.#key(`${method} ${head.status} ${truncated}`, url, location ?? '', requestBody ?? '', body);
    const isWhole = method === 'GET' && !truncated && !isRedirectHead(head);
    const isKnown = this.#file.has(contentKey);
    return {
      bytes: isKnown ? Buffer.alloc(0) : await this.#file.encode(exchange, this.#identity.id),
      uniqueKeys: [...keys, contentKey],
      urlKey: isWhole ? this.#key(`whole ${head.status}`, url) : undefined,
      url,
      flaw: flawOf(exchange),
    };
  }

  #write(documents: Entry[]): void {
    const written: Entry[] = [];
    this.#file.append(this.#identity, (claim) => {
      for (const entry of [...documents, ...this.#waiting]) {
        // The content's key comes last, so that it is not claimed for an entry that is left out.
        if (!entry.uniqueKeys.every(claim)) continue;
        if (entry.urlKey) claim(entry.urlKey);
        written.push(entry);
      }
      return written.map(({ bytes }) => bytes);
    });
    // Only now, since after a failure they are still owed to other pages.
    this.#waiting = [];
    this.#waitingBytes = 0;
    this.counts.responses += written.length;
    for (const { url, flaw } of written) if (flaw) this.#countFlaw(url, flaw);
  }

  #countFlaw(url: string, { kind, reason }: Flaw): void {
    this.counts[kind]++;
    if (++this.#reportedFlaws <= MAX_REPORTED_FLAWS)
      this.crawl.warn(`In ${this.#file.file}, ${shortUrl(url)} ${reason}.`);
  }

  /** Each crawl, and each update of it, archives everything once more. */
  #key(...parts: (string | Buffer)[]): string {
    const hash = createHash('sha256');
    for (const part of [this.#identity.id, this.crawl.updateId(), ...parts])
      hash.update(`${part.length} `).update(part);
    return hash.digest('base64url').slice(0, KEY_CHARS);
  }
}

/** Tells a crawl that has had an archive, and now runs without one, what that means. */
export async function warnOfMissingArchive({ queue, warn }: CrawlRun): Promise<void> {
  const note = await queue.recall?.(CRAWL_NOTE);
  if (!note) return;
  await queue.remember(GAP_NOTE, 'yes');
  const { file } = JSON.parse(note) as { file: string };
  warn(`This crawl was archived in ${file}, and this run has no archive. That file will lack the pages that it reads.`);
}

function flawOf({ head, truncated, isExact }: ArchivedExchange): Flaw | undefined {
  if (isRedirectHead(head)) return undefined;
  if (truncated) return { kind: 'truncated', reason: `is marked as truncated, since ${TRUNCATIONS[truncated]}` };
  return isExact
    ? undefined
    : { kind: 'inexact', reason: 'may differ in its encoding, since the browser gave only text' };
}
