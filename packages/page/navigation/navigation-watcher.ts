import { isWebUrl, shortUrl } from '../../base/index.ts';
import type { Trace } from '../readiness/trace.ts';
import type { DocumentState } from '../tab/document-state.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { Redirect, RequestRecord } from '../tab/request-record.ts';

const MAX_RECORDS = 100;

/** What a frame does from the start of one navigation call to its end. */
export class NavigationWatcher implements Disposable {
  readonly documents: DocumentState[] = [];
  readonly requests: RequestRecord[] = [];
  hasMovedWithinDocument = false;
  readonly #downloads: string[] = [];
  readonly #takesAnyDownload: boolean;
  readonly #stop: () => void;

  constructor(frame: FrameState, trace: Trace | undefined, { takesAnyDownload = false } = {}) {
    this.#takesAnyDownload = takesAnyDownload;
    this.#stop = frame.listen((change) => {
      if (change.type === 'sameDocument') this.hasMovedWithinDocument = true;
      else if (change.type === 'download') keep(this.#downloads, change.url);
      else if (change.type === 'navigationRequest') keep(this.requests, change.request);
      else if (change.type === 'committed') {
        keep(this.documents, change.document);
        trace?.note('navigation', `${change.document.response?.status ?? 'at'} ${shortUrl(change.document.url)}`);
      }
    });
  }

  /** The download that the navigation became. News of an earlier one may arrive meanwhile, and is not that. */
  get downloadUrl(): string | null {
    const isOwn = (url: string): boolean =>
      this.requests.length > 0
        ? this.requests.some((request) => request.hasVisited(url) && (request.finalResponse !== null || request.ended))
        : this.#takesAnyDownload || !isWebUrl(url);
    return this.#downloads.findLast(isOwn) ?? null;
  }

  /** The URLs that were left between the request for one document and the latest. */
  redirectsFrom(first: DocumentState): Redirect[] {
    const chain = this.documents.slice(Math.max(0, this.documents.indexOf(first)));
    return chain.flatMap(({ request, url }, index) => [
      ...(request?.redirects ?? []),
      ...(index < chain.length - 1 ? [{ url, status: null }] : []),
    ]);
  }

  [Symbol.dispose](): void {
    this.#stop();
  }
}

/** A page that reloads for ever must not fill memory, so the middle of a long list is dropped. */
function keep<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_RECORDS) list.splice(MAX_RECORDS / 2, 1);
}
