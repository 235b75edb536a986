import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import pRetry from 'p-retry';
import { Agent, fetch, Headers } from 'undici';
import { z } from 'zod';
import {
  basicAuthorization,
  credentialsIn,
  DEFAULT_TIMEOUT_MS,
  ignore,
  InvalidArgumentError,
  MAX_TIMER_MS,
  messageOf,
  parseRetryAfter,
  parseWebUrl,
  shortUrl,
} from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { SinkAuthError, SinkError, SinkRateLimitError, SinkValidationError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
import { type Batch, idempotencyKeyOf, Spool } from './spool.ts';

/** The options of an `HttpSink`. */
export interface HttpSinkOptions extends SinkOptions {
  /** A file in which records wait until the server has them. */
  spool: string;
  /** Headers to send with each request, such as `authorization`. */
  headers?: Record<string, string>;
  /** The most records in one request, 100 by default. */
  batchSize?: number;
  /** The milliseconds that a record waits for its batch to fill, 1,000 by default. */
  flushInterval?: number;
  /** How many more times a batch is tried before it is left in the spool for later, 4 by default. */
  retries?: number;
  /** The milliseconds before the first retry, 500 by default. The wait doubles each time. */
  backoff?: number;
  /** The milliseconds that one request may take, 30,000 by default. */
  timeout?: number;
  /** The most records that may wait, 100,000 by default. After that, `publish` fails. */
  maxSpooled?: number;
  /** A client certificate, and the authority to trust. */
  tls?: Pick<SecureContextOptions, 'cert' | 'key' | 'pfx' | 'passphrase' | 'ca'>;
}

const OPTIONS = SINK_OPTIONS.extend({
  headers: z.record(z.string(), z.string()),
  batchSize: z.int().min(1).max(10_000),
  retries: z.int().min(0),
  flushInterval: shape.duration,
  backoff: shape.duration,
  timeout: z.int().min(1),
  maxSpooled: shape.limit(1),
  tls: z.object({}),
})
  .partial()
  .extend({ spool: shape.text });
const MAX_RETRY_AFTER_MS = 300_000;
const MAX_QUIET_WAIT_MS = 5000;

/**
 * Posts records as `{ "records": [...] }`. Each is first saved in a local file, the spool, so an outage or a crash
 * loses none. Credentials in the URL are sent as Basic authorization.
 */
export class HttpSink extends BaseSink {
  readonly #url: URL;
  readonly #spool: Spool;
  readonly #agent: Agent;
  readonly #headers: Headers;
  readonly #warningListeners = new Set<(message: string) => void>();
  #waiting: number;
  /** Why the last request could not be delivered. */
  #lastError: Error | undefined;
  /** Why the server refused a record of the last batch. */
  #lastRefusal: string | null;
  #refusedInThisRun = 0;
  #hasWarnedOfOutage = false;
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    url: string,
    private readonly options: HttpSinkOptions,
  ) {
    check('new HttpSink: the URL', url, z.url({ protocol: /^https?$/ }));
    check('new HttpSink', options, OPTIONS);
    super(options.schema);
    try {
      this.#headers = new Headers({ 'content-type': 'application/json', ...options.headers });
      this.#agent = new Agent({ connect: options.tls && { secureContext: createSecureContext(options.tls) } });
    } catch (cause) {
      const reason = cause instanceof TypeError ? 'a header is not one line of text' : messageOf(cause);
      throw new InvalidArgumentError(`new HttpSink: the headers or tls cannot be used: ${reason}.`);
    }
    this.#url = new URL(url);
    this.#moveCredentialsToHeader();
    this.#spool = new Spool(options.spool);
    this.#waiting = this.#spool.leftOver;
    this.#lastRefusal = this.#spool.refused().refusal;
    if (this.#waiting > 0) this.#sendSoon();
  }

  /** Sends all that is spooled. What cannot be sent stays in the spool, and the reason is thrown. */
  async flush(): Promise<void> {
    await this.#sending?.catch(ignore);
    await this.#send();
    const refused = this.#spool.refused();
    if (refused.count === 0) return;
    const kept = `The spool ${this.options.spool} keeps ${refused.count} refused record(s).`;
    throw new SinkValidationError(`${refused.refusal} ${kept}`);
  }

  /**
   * Sends what is waiting, and closes the spool. It throws if any record is left; the next run with that spool sends
   * it.
   */
  close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(ignore);
    clearTimeout(this.#timer);
    this.#closing = this.flush().finally(async () => {
      this.#spool.close();
      await this.#agent.destroy();
    });
    return this.#closing;
  }

  /** @internal */
  onWarning(listener: (message: string) => void): () => void {
    this.#warningListeners.add(listener);
    return () => void this.#warningListeners.delete(listener);
  }

  /** @internal */
  protected async store(record: CrawlRecord): Promise<Taken> {
    const { maxSpooled = 100_000, batchSize = 100 } = this.options;
    if (this.#waiting >= maxSpooled || this.#lastError instanceof SinkAuthError) await this.#send();
    const taken = this.#spool.add(record);
    if (taken === 'spooled') this.#waiting++;
    if (this.#waiting >= batchSize && !this.#lastError) this.#send().catch(() => this.#sendSoon());
    else this.#sendSoon();
    return taken;
  }

  protected probe(): void {
    this.#spool.probe();
    if (this.#lastError) throw this.#lastError;
    if (this.#lastRefusal) throw new SinkValidationError(`${this.#lastRefusal} The refused records stay in the spool.`);
  }

  #moveCredentialsToHeader(): void {
    const credentials = credentialsIn(this.#url);
    if (!credentials) return;
    if (this.#headers.has('authorization'))
      throw new InvalidArgumentError('new HttpSink: give credentials in the URL or an authorization header, not both.');
    this.#headers.set('authorization', basicAuthorization(credentials));
    this.#url.username = '';
    this.#url.password = '';
  }

  /** A warning must reach someone, so without a listener it goes to Node's own warnings. `close` throws instead. */
  #warn(message: string): void {
    if (this.#closing) return;
    if (this.#warningListeners.size === 0) process.emitWarning(message, 'DraglineWarning');
    for (const listener of this.#warningListeners) listener(message);
  }

  #warnOfOutage(error: unknown): void {
    if (!this.#hasWarnedOfOutage) this.#warn(`Records are not being delivered. ${messageOf(error)}`);
    this.#hasWarnedOfOutage = true;
  }

  #sendSoon(): void {
    if (this.#closing || this.#lastError instanceof SinkAuthError) return;
    const asked = this.#lastError instanceof SinkRateLimitError ? (this.#lastError.retryAfter ?? 0) : 0;
    const send = (): void => {
      this.#timer = undefined;
      this.#send().catch(() => this.#sendSoon());
    };
    const delay = Math.max(Math.min(asked, MAX_TIMER_MS), this.options.flushInterval ?? 1000);
    this.#timer ??= setTimeout(send, delay).unref();
  }

  #send(): Promise<void> {
    return (this.#sending ??= this.#drain().finally(() => (this.#sending = undefined)));
  }

  async #drain(): Promise<void> {
    const { batchSize = 100 } = this.options;
    try {
      for (let batch = this.#spool.nextBatch(batchSize); batch.length > 0; batch = this.#spool.nextBatch(batchSize)) {
        const refusedBefore = this.#refusedInThisRun;
        await this.#deliver(batch);
        if (this.#refusedInThisRun === refusedBefore) this.#lastRefusal = null;
      }
      this.#waiting = 0;
      this.#lastError = undefined;
    } catch (error) {
      this.#lastError = error as Error;
      this.#warnOfOutage(error);
      throw error;
    }
  }

  /** A batch that the server finds fault with is halved, until the bad records stand alone. */
  async #deliver(batch: Batch): Promise<void> {
    const refusal = await this.#postWithRetries(batch);
    this.#lastError = undefined;
    this.#hasWarnedOfOutage = false;
    if (refusal !== null && batch.length > 1) {
      for (const half of this.#spool.halve(batch)) await this.#deliver(half);
      return;
    }
    if (refusal === null) this.#spool.markSent(batch);
    else this.#keepRefused(batch, refusal);
    this.#waiting -= batch.length;
  }

  #keepRefused(batch: Batch, refusal: string): void {
    this.#spool.markRefused(batch, refusal);
    this.#lastRefusal = refusal;
    const count = ++this.#refusedInThisRun;
    // At 1, 10, 100 and so on, so that a server that refuses everything does not flood the log.
    if (!Number.isInteger(Math.log10(count))) return;
    const [page] = batch.map(({ body }) => shortUrl((JSON.parse(body) as CrawlRecord).sourceUrl));
    const kept = `They stay in the spool ${this.options.spool}.`;
    this.#warn(`${refusal} It has refused ${count} record(s) so far, the last from ${page}. ${kept}`);
  }

  /** Resolves to `null` once the server has the batch, or to why it finds fault with it. */
  async #postWithRetries(batch: Batch): Promise<string | null> {
    const { retries = 4, backoff = 500 } = this.options;
    try {
      await pRetry(() => this.#post(batch), {
        retries,
        minTimeout: backoff,
        shouldRetry: async ({ error, attemptNumber }) => {
          const asked = error instanceof SinkRateLimitError ? (error.retryAfter ?? 0) : 0;
          if (!(error instanceof SinkError && error.retryable) || asked > MAX_RETRY_AFTER_MS) return false;
          this.#lastError = error;
          // One failure that a quick retry mends is no news.
          if (attemptNumber > 1 || asked > MAX_QUIET_WAIT_MS) this.#warnOfOutage(error);
          return sleep(asked, true);
        },
      });
      return null;
    } catch (error) {
      if (error instanceof SinkValidationError) return error.message;
      throw error;
    }
  }

  async #post(batch: Batch): Promise<void> {
    const { origin } = this.#url;
    const headers = new Headers(this.#headers);
    headers.set('idempotency-key', idempotencyKeyOf(batch));
    const body = `{"records":[${batch.map((record) => record.body).join()}]}`;
    const signal = AbortSignal.timeout(this.options.timeout ?? DEFAULT_TIMEOUT_MS);
    const init = { method: 'POST', headers, body, redirect: 'manual', dispatcher: this.#agent, signal } as const;
    const response = await fetch(this.#url, init).catch((cause: Error) => {
      const message = `Cannot send records to ${origin}: ${messageOf(cause.cause ?? cause)}. They stay in the spool.`;
      throw new SinkError(message, { cause, retryable: true });
    });
    await response.body?.cancel().catch(ignore);
    const { status } = response;
    if (response.ok) return;
    const message = `${origin} answered a batch of records with status ${status}.`;
    const retryAfter = parseRetryAfter(response.headers.get('retry-after') ?? undefined);
    if (status === 401 || status === 403) throw new SinkAuthError(`${message} Check the credentials.`);
    if (status === 429 || (status === 503 && retryAfter !== null))
      throw new SinkRateLimitError(message, { retryAfter });
    if ([400, 413, 422].includes(status)) throw new SinkValidationError(message);
    const target = status < 400 && parseWebUrl(response.headers.get('location'), this.#url.href);
    // Following it could hand the records and the credentials to another server.
    if (target) throw new SinkError(`${message} Its redirect to ${shortUrl(target.href)} is not followed.`);
    throw new SinkError(`${message} They stay in the spool.`, { retryable: status >= 500 || status === 408 });
  }
}
