import {
  type CallOptions,
  checkValue,
  type Deadline,
  type DraglineError,
  is,
  LimitError,
  NavigationError,
  ProtocolError,
  shortUrl,
  URL_PATTERN,
  urlMatcher,
} from '../../base/index.ts';
import type { ResponseInfo } from '../../protocol/index.ts';
import { isRedirectResponse, type RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';
import { PageResponse, requestOf } from './messages.ts';

/** A moment in a page's traffic, from `page.mark()`. */
export class NetworkMark {
  /** @internal */
  constructor(
    /** @internal */
    readonly log: ResponseLog,
    /** @internal */
    readonly position: number,
  ) {}
}

/** A pattern for the URL, or a test of the response. */
export type ResponseMatcher = string | RegExp | ((response: PageResponse) => boolean | Promise<boolean>);

/** The options of `waitForResponse`. */
export interface WaitForResponseOptions extends CallOptions {
  /** Also takes a response that came after this mark and before the call. */
  since?: NetworkMark;
}

const MAX_RESPONSES = 1000;

/** The latest responses of a page, and the calls that wait for one. */
export class ResponseLog {
  /** Nothing is kept until a page first asks. */
  isOn = false;
  readonly #kept: PageResponse[] = [];
  readonly #waiters = new Set<{ offer(response: PageResponse): void; fail(error: unknown): void }>();
  #count = 0;

  readonly markRule = is.rule(
    "a mark from this page's mark()",
    (mark) => mark instanceof NetworkMark && mark.log === this,
  );

  mark(): NetworkMark {
    return new NetworkMark(this, this.#count);
  }

  add(response: PageResponse): void {
    this.#count++;
    if (this.#kept.push(response) > MAX_RESPONSES) this.#kept.shift();
    for (const waiter of this.#waiters) waiter.offer(response);
  }

  fail(error: DraglineError): void {
    for (const waiter of this.#waiters) waiter.fail(error);
  }

  async waitFor(matcher: ResponseMatcher, since: NetworkMark, deadline: Deadline): Promise<PageResponse> {
    checkValue('waitForResponse: the pattern', matcher, URL_PATTERN);
    const missed = this.#count - since.position;
    if (missed > this.#kept.length) {
      throw new LimitError(`${deadline.label}: over ${MAX_RESPONSES} responses came after the mark. Take a later one.`);
    }
    const test = typeof matcher === 'function' ? matcher : ({ url }: PageResponse) => urlMatcher(matcher)(url);
    deadline.explain = () => {
      const seen = this.#count - since.position;
      const latest = seen > 0 ? this.#kept.slice(-Math.min(seen, 3)).map(({ url }) => shortUrl(url)) : [];
      return seen > 0 ? `None of ${seen} responses matched. The latest: ${latest.join(', ')}.` : 'No response came.';
    };
    let stop = (): unknown => undefined;
    const found = new Promise<PageResponse>((resolve, fail) => {
      const offer = (response: PageResponse): void =>
        void (async () => (await test(response)) && resolve(response))().catch(fail);
      const waiter = { offer, fail };
      this.#waiters.add(waiter);
      stop = () => this.#waiters.delete(waiter);
      this.#kept.slice(this.#kept.length - missed).forEach(offer);
    });
    return deadline.race(found).finally(stop);
  }
}

/** The public form of the hop that a request is at. */
export function responseOf(tab: Tab, record: RequestRecord, head: ResponseInfo): PageResponse {
  const isEmpty = isRedirectResponse(head) || [204, 205].includes(head.status) || record.info.method === 'HEAD';
  let content: Buffer | string | undefined = isEmpty ? '' : undefined;
  const read = async (deadline: Deadline): Promise<Buffer | string> =>
    (content ??= await readBody(tab, record, deadline));
  return new PageResponse(requestOf(record.info, tab.main.id), head, read);
}

/** Waits for the end of a request, and takes its body from the browser. */
export async function readBody(tab: Tab, record: RequestRecord, deadline: Deadline): Promise<Buffer | string> {
  const subject = `${deadline.label}: the body of ${shortUrl(record.info.url)}`;
  deadline.explain = () => 'The body is still arriving.';
  await (tab.frames.get(record.info.frameId) ?? tab.main).until(() => record.ended, deadline);
  try {
    return await tab.adapter.network.body(record.info.id, deadline);
  } catch (cause) {
    if (!(cause instanceof ProtocolError)) throw cause;
    if (record.failure) {
      throw new NavigationError(`${subject} broke off (${record.failure.text}).`, { reason: record.failure.reason });
    }
    throw new LimitError(
      `${subject} is not kept: it is over 50 MB, or its page was left. Read it sooner, or use fetch.`,
      { cause },
    );
  }
}
