import { Deadline, DEFAULT_TIMEOUT_MS, finishesInTime, headerOf, isWebUrl } from '../../base/index.ts';
import type { Navigation, ResourceType, SpiderPage } from '../../index.ts';
import type { ArchivedExchange } from '../model/archive.ts';
import { SinkError } from '../model/errors.ts';
import { type Exchange, type ExchangeRecorder, fetchAgain, isRedirectHead, readExchange } from './exchange-reader.ts';

/** What the captures of a crawl share. */
export interface CaptureStore {
  /** Takes a part of a page, such as a script or a frame. */
  add(exchange: ArchivedExchange): Promise<void>;
  /** Whether it has a whole response with this status to a `GET` of this URL. */
  has(url: string, status: number): boolean;
  /** Notes a URL that was waited for, or asked for again, in vain. No later page spends that time on it. */
  giveUpOn(url: string): void;
  hasGivenUpOn(url: string): boolean;
  /** Counts a part of a page for which it gets no response. */
  noteMissing(url: string): void;
  /** A page has started a worker whose requests the browser does not report. */
  noteWorker(url: string): void;
}

/** Where the responses of one page go. */
export interface CaptureRequest {
  store: CaptureStore;
  /** Gets the redirects and documents by which the page was reached, in their order. */
  onDocuments(documents: ArchivedExchange[]): void;
}

/** After its handler, a page has this long for the files that it is still loading. */
const MAX_FILE_WAIT_MS = 10_000;
/** A request that may be a stream or a long poll has only this long. */
const MAX_STREAM_WAIT_MS = 250;
/** A file may ask for others, as a style sheet does for a font. A slide show does so for ever. */
const MAX_WAIT_ROUNDS = 3;
const MAX_FETCH_AGAIN_MS = 20_000;
const MAX_PARALLEL_READS = 4;
const FILE_TYPES: readonly ResourceType[] = ['document', 'script', 'stylesheet', 'image', 'font'];

/** A counter that never answers has another query on each page. */
const withoutQuery = (url: string): string => `${url.split('?', 1)[0]}?`;

/** Takes the responses of one load of a page from the browser. It holds the page's own, and passes on its parts at once. */
export class PageCapture {
  /** Set once the page has loaded. From then on, a request may carry what a handler has typed. */
  #isWithHandler = false;
  /** The steps by which the page was reached, in the order of their requests. */
  readonly #documents = new Map<Exchange, ArchivedExchange | null>();
  readonly #open = new Map<Exchange, { withRequestBody: boolean }>();
  /** Exchanges whose bytes the browser did not give, with what is to be stored if they cannot be had in another way. */
  readonly #unread = new Map<Exchange, ArchivedExchange | null>();
  readonly #rereads: (() => Promise<void>)[] = [];
  readonly #readers = Array.from({ length: MAX_PARALLEL_READS }, () => Promise.resolve());
  readonly #store: CaptureStore;
  readonly #recorder: ExchangeRecorder;
  #readCount = 0;
  #isListening = true;
  #failure: { error: unknown } | undefined;
  #onEnd = (): void => {};

  constructor(
    private readonly request: CaptureRequest,
    private readonly page: SpiderPage,
    private readonly signal: AbortSignal,
  ) {
    this.#store = request.store;
    this.#recorder = page.exchangeRecorder((exchange, isTopDocument) => this.#onExchange(exchange, isTopDocument));
  }

  /** Loads the page and uses it, and then takes what is left of its responses, however those two have ended. */
  async during<T>(
    load: () => Promise<Navigation>,
    use: (navigation: Navigation) => Promise<T>,
    onUsed: () => void,
  ): Promise<T> {
    const work = async (): Promise<T> => {
      await this.#recorder.start(new Deadline('record the responses', DEFAULT_TIMEOUT_MS, this.signal));
      const navigation = await load();
      this.#isWithHandler = true;
      if (this.#documents.size === 0) this.#store.noteMissing(navigation.url);
      return use(navigation);
    };
    const [result] = await Promise.allSettled([work()]);
    onUsed();
    const finishing = this.#finish().finally(() =>
      this.request.onDocuments([...this.#documents.values()].filter((each) => each !== null)),
    );
    if (result.status === 'fulfilled') return finishing.then(() => result.value);
    // The first failure explains the page's end, unless the archive itself has failed.
    await finishing.catch((error: unknown) => error instanceof SinkError && Promise.reject(error));
    throw result.reason;
  }

  /** Waits a limited time for what is still loading, and takes all that the browser has. */
  async #finish(): Promise<void> {
    try {
      await this.#awaitOpenRequests();
      this.#isListening = false;
      for (const exchange of [...this.#open.keys()]) this.#take(exchange);
      await Promise.all(this.#readers);
      for (const readAgain of this.#rereads) await readAgain();
    } finally {
      this.#isListening = false;
      this.#recorder.stop();
    }
    if (this.#failure) throw this.#failure.error;
    this.#throwIfLost();
    await this.#fetchUnread();
  }

  #onExchange(exchange: Exchange, isTopDocument: boolean): void {
    const { url, method, resourceType, isNavigation } = exchange.request;
    if (!this.#isListening || !isWebUrl(url) || method === 'OPTIONS') return;
    if (resourceType === 'ping' || resourceType === 'websocket') return;
    if (exchange.hasEnded) {
      this.#take(exchange);
      return this.#onEnd();
    }
    if (isTopDocument && !this.#isWithHandler) this.#documents.set(exchange, null);
    // A form that is posted may hold a password under any name.
    this.#open.set(exchange, { withRequestBody: !this.#isWithHandler && !isNavigation });
  }

  #take(exchange: Exchange): void {
    const options = this.#open.get(exchange);
    if (!options) return;
    this.#open.delete(exchange);
    const index = this.#readCount++ % MAX_PARALLEL_READS;
    this.#readers[index] = Promise.resolve(this.#readers[index])
      .then(() => this.#read(exchange, options.withRequestBody))
      .catch((error: unknown) => void (this.#failure ??= { error }));
  }

  async #read(exchange: Exchange, withRequestBody: boolean): Promise<void> {
    const { request, head, source, hasEnded, failure } = exchange;
    const isFile = FILE_TYPES.includes(request.resourceType);
    const isGet = request.method === 'GET';
    if (source === 'worker') this.#store.noteWorker(request.url);
    if (source !== 'server' && isGet && !(head && isRedirectHead(head))) return void this.#unread.set(exchange, null);
    if (!head) {
      if (!hasEnded && isFile && !this.#recorder.isAbandoned(exchange)) this.#store.noteMissing(request.url);
      return;
    }
    const isEarly = this.#isListening;
    const read = await readExchange(exchange, head, { withRequestBody, signal: this.signal });
    // Firefox needs the page's help with a compressed body, which a page that has only begun to load cannot give.
    if (!read.isExact && isEarly) return void this.#rereads.push(() => this.#read(exchange, withRequestBody));
    const isFlawed = !read.isExact || (!!read.truncated && read.truncated !== 'length' && !isRedirectHead(head));
    // A browser stops reading a script or an image that is an error page. A document may differ each time.
    const isRepeatable = isGet && isFile && !request.isNavigation && hasEnded && (!failure || head.status >= 400);
    if (isFlawed && isRepeatable) this.#unread.set(exchange, read);
    else await this.#keep(exchange, read);
  }

  async #keep(exchange: Exchange, read: ArchivedExchange): Promise<void> {
    this.#throwIfLost();
    if (this.#documents.has(exchange)) this.#documents.set(exchange, read);
    else await this.#store.add(read);
  }

  /** What a page gets from the cache is in the archive as a rule, since an earlier page got it from the server. */
  async #fetchUnread(): Promise<void> {
    const deadline = new Deadline('fetch a response again', MAX_FETCH_AGAIN_MS, this.signal);
    for (const [exchange, flawed] of this.#unread) {
      const { url } = exchange.request;
      const status = exchange.head && exchange.head.status !== 304 ? exchange.head.status : 200;
      // A page's own document must be the one that it showed, and not an earlier one.
      if (!this.#documents.has(exchange) && this.#store.has(url, status)) continue;
      const isHopeless = this.#store.hasGivenUpOn(url) || deadline.remaining === 0;
      const fetched = isHopeless ? null : await fetchAgain(this.page, exchange, deadline);
      this.#throwIfLost();
      if (!fetched && !isHopeless) this.#store.giveUpOn(url);
      const read = fetched ?? flawed;
      if (read) await this.#keep(exchange, read);
      else this.#store.noteMissing(url);
    }
  }

  async #awaitOpenRequests(): Promise<void> {
    const { signal } = this;
    const forStreams = new Deadline('wait for responses', MAX_STREAM_WAIT_MS, signal);
    await this.#awaitEnds([...this.#open.keys()], forStreams);
    const forFiles = new Deadline('wait for responses', MAX_FILE_WAIT_MS, signal);
    for (let round = 0; round < MAX_WAIT_ROUNDS; round++) {
      const files = [...this.#open.keys()].filter((exchange) => this.#isWorthWaitingFor(exchange));
      if (await this.#awaitEnds(files, forFiles)) continue;
      for (const { request, hasEnded } of files) if (!hasEnded) this.#store.giveUpOn(withoutQuery(request.url));
      return;
    }
  }

  #isWorthWaitingFor(exchange: Exchange): boolean {
    const { request, head } = exchange;
    if (this.page.adapter.failure || this.#recorder.isAbandoned(exchange)) return false;
    const hasKnownEnd = !!head && request.resourceType !== 'media' && headerOf(head, 'content-length') !== undefined;
    return (
      (FILE_TYPES.includes(request.resourceType) || hasKnownEnd) && !this.#store.hasGivenUpOn(withoutQuery(request.url))
    );
  }

  async #awaitEnds(exchanges: Exchange[], deadline: Deadline): Promise<boolean> {
    if (exchanges.length === 0) return true;
    const ended = new Promise<void>((resolve) => {
      this.#onEnd = () => void (exchanges.every(({ hasEnded }) => hasEnded) && resolve());
    });
    return finishesInTime(deadline.race(ended), deadline);
  }

  /** A page that has lost its browser is loaded again, and must not leave empty bodies behind. */
  #throwIfLost(): void {
    this.signal.throwIfAborted();
    if (this.page.adapter.failure) throw this.page.adapter.failure;
  }
}
