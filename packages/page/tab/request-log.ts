import { identityOf, workKindOf } from './request-kinds.ts';
import type { RequestRecord } from './request-record.ts';

const MAX_RECORDS = 200;
const MAX_FAILURES = 50;
const CONNECTIONS_PER_HOST = 6;

/** Whether a request was stopped by a block rule, a route or the page's own policy, and so was not meant to arrive. */
export function wasRefused({ failure }: RequestRecord): boolean {
  // Chrome refuses another site's error page as a script.
  return failure?.reason === 'refused' && !failure.text.includes('ORB');
}

/** A request's status, or why it failed, if it is not a success. */
export function faultOf({ finalResponse, failure }: RequestRecord): string | null {
  const status = finalResponse?.status ?? 0;
  return status >= 400 ? `status ${status}` : (failure?.text ?? null);
}

/** The latest requests of one document, as the protocol reported them. */
export class RequestLog {
  readonly records: RequestRecord[] = [];
  /** The scripts and data that did not arrive and were not asked for again with success, by their identity. */
  readonly failures = new Map<string, RequestRecord>();

  /** When a request last ended while others may have been waiting for its connection. */
  queuedUntil = -Infinity;
  #open = 0;

  onRequest(record: RequestRecord): void {
    if (workKindOf(record.info)) this.#open++;
    if (this.records.push(record) > MAX_RECORDS) this.records.shift();
  }

  onRequestEnd(record: RequestRecord): void {
    if (!workKindOf(record.info)) return;
    if (this.#open-- > CONNECTIONS_PER_HOST) this.queuedUntil = performance.now();
    if (record.info.resourceType === 'stylesheet') return;
    const identity = identityOf(record.firstUrl);
    if (faultOf(record) === null) this.failures.delete(identity);
    else if (this.failures.size < MAX_FAILURES) this.failures.set(identity, record);
  }

  latestFor(url: string): RequestRecord | undefined {
    return this.records.findLast(({ firstUrl }) => firstUrl === url);
  }
}
