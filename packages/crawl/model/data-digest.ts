import { createHash } from 'node:crypto';
import { isRecord } from '../../base/index.ts';

const DIGEST_CHARS = 16;

/** A short text that is the same for data that is the same as JSON, whatever the order of its names. */
export function digestOfData(data: unknown): string {
  return digestOfJson(JSON.stringify(data) ?? 'null');
}

/** The same for data that is JSON already. */
export function digestOfJson(json: string): string {
  const sorted = JSON.stringify(JSON.parse(json), (_name, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  );
  return createHash('sha256').update(sorted).digest('base64url').slice(0, DIGEST_CHARS);
}
