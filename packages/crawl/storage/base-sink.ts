import type { StandardSchemaV1 } from '@standard-schema/spec';
import { z } from 'zod';
import { messageOf } from '../../base/index.ts';
import { shape } from '../model/check.ts';
import { digestOfData } from '../model/data-digest.ts';
import { SinkValidationError } from '../model/errors.ts';
import { type CrawlRecord, healthOf, type Receipt, type Sink, type SinkHealth } from '../model/sink.ts';

/** What every built-in sink takes. */
export interface SinkOptions {
  /** Checks each record's data: a schema of Zod, Valibot, ArkType or any other Standard Schema. Its output is stored. */
  schema?: StandardSchemaV1;
}

export const SINK_OPTIONS = z.strictObject({ schema: shape.withMembers('a Standard Schema', '~standard') }).partial();
const MAX_RECORD_CHARS = 32 * 2 ** 20;
const RECORD = z.object({
  schemaId: shape.text,
  sourceUrl: shape.text,
  idempotencyKey: shape.text,
  metadata: z.object({ status: z.number().nullable(), fetchedAt: shape.text }),
});

/** How a sink took a record. For a key that it had, it gives the digest of the stored data, or `null` if it has none. */
export type Taken = 'stored' | 'spooled' | { storedDigest: string | null };

/** What the built-in sinks share: validation and the health check. Each subclass adds how records are stored. */
export abstract class BaseSink implements Sink, AsyncDisposable {
  constructor(private readonly schema: StandardSchemaV1 | undefined) {}

  async publish(record: CrawlRecord): Promise<Receipt> {
    const valid = await this.validate(record);
    const { idempotencyKey } = valid;
    const taken = await this.store(valid);
    if (typeof taken === 'string') return { idempotencyKey, status: taken };
    const { storedDigest } = taken;
    const isRepeat = storedDigest === null || storedDigest === digestOfData(valid.data);
    return { idempotencyKey, status: 'duplicate', ...(isRepeat ? {} : { conflict: true, storedDigest }) };
  }

  validate(record: CrawlRecord): Promise<CrawlRecord> {
    return this.validateAsFirst(record);
  }

  /** @internal Checks a record without regard to those that are stored. */
  async validateAsFirst(record: CrawlRecord): Promise<CrawlRecord> {
    await parseWithSchema(RECORD, record, 'The record');
    const subject = `The data of ${record.sourceUrl}`;
    const valid = this.schema ? { ...record, data: await parseWithSchema(this.schema, record.data, subject) } : record;
    let size: number;
    try {
      size = JSON.stringify(valid.data, refuseUnserializable).length + JSON.stringify(valid.metadata).length;
    } catch (cause) {
      const reason = valid.data === undefined ? 'it is undefined' : messageOf(cause);
      throw new SinkValidationError(`${subject} cannot be written as JSON: ${reason}`, { cause });
    }
    if (size > MAX_RECORD_CHARS) throw new SinkValidationError(`${subject} passes the limit of 32 MiB.`);
    return valid;
  }

  healthCheck(): Promise<SinkHealth> {
    return healthOf(() => this.probe());
  }

  abstract close(): Promise<void>;

  /** Closes the sink at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  protected abstract store(record: CrawlRecord): Taken | Promise<Taken>;

  /** Throws if a record could not be stored now. */
  protected abstract probe(): void;
}

/** JSON would write each of these as `{}`. */
function refuseUnserializable(_key: string, value: unknown): unknown {
  const kind = [Map, Set, Promise].find((type) => value instanceof type);
  if (kind) throw new Error(`it holds a ${kind.name}`);
  return value;
}

async function parseWithSchema(schema: StandardSchemaV1, value: unknown, subject: string): Promise<unknown> {
  const result = await schema['~standard'].validate(value);
  if (!result.issues) return result.value;
  const issues = result.issues.map(({ path = [], message }) => ({
    path: path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.'),
    message,
  }));
  const listed = issues.slice(0, 5).map(({ path, message }) => (path ? `${path}: ${message}` : message));
  throw new SinkValidationError(`${subject} is not valid: ${listed.join('; ')}`, { issues });
}

/** A record as one line of JSON Lines. */
export function jsonLineOf({ sourceUrl, metadata: { status, fetchedAt, settled, doubts }, data }: CrawlRecord): string {
  const warnings = { settled: settled === false ? settled : undefined, doubts: doubts?.length ? doubts : undefined };
  return JSON.stringify({ url: sourceUrl, status, fetchedAt, ...warnings, data });
}
