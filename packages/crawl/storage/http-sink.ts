import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import pRetry from 'p-retry';
import { Agent, fetch, Headers } from 'undici';
import { z } from 'zod';
import {
  DEFAULT_TIMEOUT_MS,
  ignore,
  InvalidArgumentError,
  MAX_TIMER_MS,
  messageOf,
  parseRetryAfter,
} from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { SinkAuthError, SinkError, SinkRateLimitError, SinkValidationError } from '../model/errors.ts';
import type { CrawlRecord, Receipt } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions } from './base-sink.ts';
import { SqliteFile, type SqliteFormat } from './sqlite-file.ts';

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

// A record that was sent keeps its key alone.
const FORMAT: SqliteFormat = {
  name: 'spool',
  applicationId: 0x44524c53,
  version: 1,
  synchronous: 'FULL',
  Failure: SinkError,
  tables: `
    CREATE TABLE records (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, body TEXT, refusal TEXT);
    CREATE INDEX unsent ON records (id) WHERE body IS NOT NULL`,
};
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
const MAX_BATCH_CHARS = 8 * 2 ** 20;

interface Spooled {
  id: number;
  key: string;
  body: string;
}

/**
 * Posts records as `{ "records": [...] }`. Each is first saved in a local file, the spool, so an outage or a crash
 * loses none.
 */
export class HttpSink extends BaseSink {
  readonly #db: SqliteFile;
  readonly #agent: Agent;
  readonly #headers: Headers;
  #waiting: number;
  #lastError: Error | undefined;
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly url: string,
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
    this.#db = new SqliteFile(options.spool, FORMAT);
    // What the server refused gets another chance in each run.
    this.#waiting = this.#db.run('UPDATE records SET refusal = NULL WHERE body IS NOT NULL');
    if (this.#waiting > 0) this.#sendSoon();
  }

  /** Sends all that is spooled. What cannot be sent stays in the spool, and the reason is thrown. */
  async flush(): Promise<void> {
    await this.#sending?.catch(ignore);
    await this.#send();
    const refused = this.#db.get<{ count: number; refusal: string }>(
      'SELECT count(*) AS count, refusal FROM records WHERE body IS NOT NULL AND refusal IS NOT NULL',
    );
    if (!refused?.count) return;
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
      this.#db.close();
      await this.#agent.destroy();
    });
    return this.#closing;
  }

  protected async store(record: CrawlRecord): Promise<Receipt['status']> {
    const { maxSpooled = 100_000, batchSize = 100 } = this.options;
    if (this.#waiting >= maxSpooled || this.#lastError instanceof SinkAuthError) await this.#send();
    const insert = 'INSERT OR IGNORE INTO records (key, body) VALUES (?, ?)';
    const isNew = this.#db.run(insert, record.idempotencyKey, JSON.stringify(record));
    this.#waiting += isNew;
    if (this.#waiting >= batchSize && !this.#lastError) this.#send().catch(() => this.#sendSoon());
    else this.#sendSoon();
    return isNew ? 'spooled' : 'duplicate';
  }

  protected probe(): void {
    this.#db.get('SELECT id FROM records LIMIT 1');
    if (this.#lastError) throw this.#lastError;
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
    try {
      for (let batch = this.#nextBatch(); batch.length > 0; batch = this.#nextBatch()) await this.#deliver(batch);
      this.#waiting = 0;
      this.#lastError = undefined;
    } catch (error) {
      this.#lastError = error as Error;
      throw error;
    }
  }

  #nextBatch(): Spooled[] {
    const batch: Spooled[] = [];
    for (let size = 0; batch.length < (this.options.batchSize ?? 100) && size < MAX_BATCH_CHARS;) {
      const next = this.#db.get<Spooled>(
        'SELECT id, key, body FROM records INDEXED BY unsent WHERE body IS NOT NULL AND refusal IS NULL AND id > ? ORDER BY id LIMIT 1',
        batch.at(-1)?.id ?? 0,
      );
      if (!next) break;
      batch.push(next);
      size += next.body.length;
    }
    return batch;
  }

  /** A batch that the server finds fault with is halved, until the bad records stand alone. */
  async #deliver(batch: Spooled[]): Promise<void> {
    const { retries = 4, backoff = 500 } = this.options;
    const ids = JSON.stringify(batch.map(({ id }) => id));
    try {
      await pRetry(() => this.#post(batch), {
        retries,
        minTimeout: backoff,
        async shouldRetry({ error }) {
          const asked = error instanceof SinkRateLimitError ? (error.retryAfter ?? 0) : 0;
          if (!(error instanceof SinkError && error.retryable) || asked > MAX_RETRY_AFTER_MS) return false;
          return sleep(asked, true);
        },
      });
      this.#db.run('UPDATE records SET body = NULL WHERE id IN (SELECT value FROM json_each(?))', ids);
    } catch (error) {
      if (!(error instanceof SinkValidationError)) throw error;
      if (batch.length > 1) {
        await this.#deliver(batch.slice(0, batch.length >> 1));
        return this.#deliver(batch.slice(batch.length >> 1));
      }
      this.#db.run('UPDATE records SET refusal = ? WHERE id IN (SELECT value FROM json_each(?))', error.message, ids);
    }
    this.#waiting -= batch.length;
  }

  async #post(batch: Spooled[]): Promise<void> {
    const { origin } = new URL(this.url);
    const headers = new Headers(this.#headers);
    const keys = batch.map(({ key }) => key).join();
    headers.set('idempotency-key', createHash('sha256').update(keys).digest('hex'));
    const body = `{"records":[${batch.map((record) => record.body).join()}]}`;
    const signal = AbortSignal.timeout(this.options.timeout ?? DEFAULT_TIMEOUT_MS);
    const init = { method: 'POST', headers, body, redirect: 'manual', dispatcher: this.#agent, signal } as const;
    const response = await fetch(this.url, init).catch((cause: Error) => {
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
    throw new SinkError(`${message} They stay in the spool.`, { retryable: status >= 500 || status === 408 });
  }
}
