import { parseWebUrl, shortUrl } from '../../base/index.ts';
import type { Completeness } from '../../extract/index.ts';
import { filledFieldsOf } from '../model/changes.ts';
import type { CrawlRun, RootedRequest } from '../model/crawl-run.ts';
import { causeOf, JobFailure, JobSkipped, RedirectedFailure } from '../model/job-errors.ts';
import { awaitCounts, type QueuedRequest } from '../model/queue.ts';
import type { CrawlRecord } from '../model/sink.ts';
import type { EarlierRecord, UpdateJournal } from '../storage/update-journal.ts';
import type { StandIn } from './handle.ts';
import { prepareRecords } from './publish.ts';
import { isReadyMade } from './selective-handlers.ts';
import type { Move } from './visit.ts';

const QUEUE_BATCH_URLS = 1000;
const STAND_INS = { 'empty-page': 'is blank', 'sign-in': 'shows a sign-in form' };
const GONE = ['http-404', 'http-410'];

/** What a page has given, before the middleware. */
interface PageResult {
  pageUrl: string;
  records: CrawlRecord[];
  completeness: Completeness;
  standIn: StandIn | undefined;
}

/** Notes in an update's journal what has become of each page. */
export class Revisits {
  readonly #knownFacts = new Set<string>();

  constructor(
    private readonly crawl: CrawlRun,
    private readonly journal: UpdateJournal,
    private readonly updateId: string,
    private readonly onRead: (record: CrawlRecord) => void,
  ) {}

  /** Notes what a request shows about the crawl, for the pages of which only the URL is known. */
  noteRequest({ label, data, depth, publicOnly, isUnlinked }: RootedRequest): void {
    if (label !== undefined || data !== undefined) this.#noteFact('has labels');
    if (depth === 0 && !isUnlinked) this.#noteFact(publicOnly ? 'has a public start' : 'has a private start');
  }

  /** Keeps a page's records for the end of the update. It throws if they are not fit to replace the old ones. */
  async addPage(request: QueuedRequest, result: PageResult, move: Move | undefined): Promise<void> {
    const { crawl, journal } = this;
    const prepared = await prepareRecords(crawl, result.records);
    const records = prepared.map(({ valid, isPositional }) => ({ record: valid, isNamed: !isPositional }));
    const page = this.journal.pageOf(result.pageUrl);
    const earlier = journal.earlierRecordsOf(page);
    const now = records.map(({ record }) => record);

    if (request.isUnlinked && !(await this.#isReadAsBefore(earlier, now))) throw new JobSkipped('unlinked');
    this.#checkReplacement(result, earlier, now);
    for (const record of journal.addReading(this.updateId, { request: request.key, page, records }))
      crawl.onRecord(record, { idempotencyKey: record.idempotencyKey, status: 'duplicate', conflict: true });
    now.forEach(this.onRead);
    if (move) this.#addMove(request, move);
  }

  /** Notes a page whose records are those of its twin, as `/docs/index.html` may be of `/docs/`. */
  addTwin(request: QueuedRequest, result: PageResult): void {
    const page = this.journal.pageOf(result.pageUrl);
    // Two pages that fail in the same way look like twins too.
    this.#checkReplacement(result, this.journal.earlierRecordsOf(page), result.records);
    this.journal.addReading(this.updateId, { request: request.key, page, records: [] });
  }

  /** Notes what the end of a request without a page says of its old records, and gives the error to end the job with. */
  explain(request: QueuedRequest, error: unknown, move: Move | undefined): unknown {
    if (move && error instanceof JobSkipped && error.message === 'duplicate') this.#addMove(request, move);
    if (!GONE.includes(causeOf(error))) return error;
    const page = this.journal.pageOf(request.url);
    this.journal.addDeparture(this.updateId, page, {
      outcome: error instanceof RedirectedFailure ? 'gone-for-now' : 'gone',
    });
    // That a page has gone is a result of the update. A broken link or a missing start URL is still a failure.
    return request.root !== undefined && this.journal.earlierRecordsOf(page).length > 0
      ? new JobSkipped('gone')
      : error;
  }

  /** Queues the pages that have records and that the queue has not had. */
  async queueUnvisited(): Promise<void> {
    const { keys, options, queue } = this.crawl;
    const publicOnly = this.journal.hasFact('has a public start') && !this.journal.hasFact('has a private start');
    // How far such a page is from a start URL is not known, so under a limit it leads no further.
    const depth = Number.isFinite(options.maxDepth) ? (options.maxDepth as number) : 1;
    const batch: QueuedRequest[] = [];

    for (const address of this.journal.unvisitedUrls()) {
      const url = parseWebUrl(address);
      if (url) batch.push({ key: keys.of(url), url: url.href, root: url.origin, depth, publicOnly, isUnlinked: true });
      if (batch.length === QUEUE_BATCH_URLS) await queue.add(await keys.withoutKnown(batch.splice(0)));
    }
    await queue.add(await keys.withoutKnown(batch));
  }

  #addMove({ url }: QueuedRequest, { to, isPermanent }: Move): void {
    const departure = { outcome: isPermanent ? 'moved' : 'moved-for-now', target: this.journal.pageOf(to) } as const;
    this.journal.addDeparture(this.updateId, this.journal.pageOf(url), departure);
  }

  /** Without the label and data that its link had, a page may have gone to another handler, whose keys are others. */
  async #isReadAsBefore(earlier: EarlierRecord[], now: CrawlRecord[]): Promise<boolean> {
    const { handler, handlers = [] } = this.crawl.options;
    if (handler && handlers.length === 0 && isReadyMade(handler)) return true;
    if (handlers.some(({ label }) => label !== undefined) || this.journal.hasFact('has labels')) return false;
    const keys = new Set(now.map(({ idempotencyKey }) => idempotencyKey));
    if (earlier.some(({ key }) => (key === null ? now.length > 0 : keys.has(key)))) return true;
    // Only a page that failed could have given labels unseen.
    const { failures } = await awaitCounts(this.crawl.queue);
    return Object.keys(failures).every((cause) => GONE.includes(cause));
  }

  /** Throws if good records would give way to those of a page that has failed without saying so. */
  #checkReplacement(
    { pageUrl, completeness, standIn }: PageResult,
    earlier: EarlierRecord[],
    now: CrawlRecord[],
  ): void {
    const { settled, doubts } = completeness;
    if (doubts.length === 0 && !standIn) return;
    const digests = new Set(now.map((record) => this.journal.digestOf(record)));
    if (earlier.every(({ digest }) => digests.has(digest))) return;
    if (standIn)
      throw new JobFailure(
        standIn,
        `${shortUrl(pageUrl)} ${STAND_INS[standIn]}, so its old records stay.`,
        standIn === 'empty-page',
      );
    // A page that is always in doubt must be able to change, but not to lose a field.
    const filled = new Set(now.flatMap(({ data }) => filledFieldsOf(data)));
    const hasLostField = earlier.some(({ data }) => filledFieldsOf(JSON.parse(data)).some((name) => !filled.has(name)));
    if (!hasLostField && earlier.some((record) => record.in_doubt)) return;
    const message = `${shortUrl(pageUrl)} has changed but may be incomplete, so its old records stay: ${doubts.join('; ')}`;
    throw new JobFailure(settled ? 'in-doubt' : 'unsettled', message, true);
  }

  #noteFact(name: string): void {
    if (!this.#knownFacts.has(name)) this.journal.noteFact(name);
    this.#knownFacts.add(name);
  }
}
