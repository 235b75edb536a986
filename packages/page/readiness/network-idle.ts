import { shortUrl } from '../../base/index.ts';
import type { PageTask } from '../../injected/index.ts';
import { isDocumentGone } from '../../protocol/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { RequestRecord } from '../tab/request-record.ts';

export const DEFAULT_IDLE_MS = 400;
const NEVER_ENDING = new Set(['eventsource', 'websocket', 'ping', 'media']);
/** Without the hook, a body that the page never reads is told from a slow one by time alone. */
const MAX_UNWATCHED_BODY_MS = 3000;
const BODY_CHECK_INTERVAL_MS = 100;

/** Waits until no request of the frame or its children has been open for `idleTime`, counted from this call at the earliest. */
export async function waitForNetworkIdle(
  call: Call,
  idleTime: number,
  isIgnored: (url: string) => boolean,
): Promise<void> {
  const { tab, frame, deadline } = call;
  const abandoned = new WeakSet<RequestRecord>();
  const counts = (request: RequestRecord): boolean =>
    !NEVER_ENDING.has(request.info.resourceType) && !abandoned.has(request) && !isIgnored(request.info.url);
  const isInside = (other: FrameState | null): boolean => !!other && (other === frame || isInside(other.parent));
  const requestsOf = ({ document, pending }: FrameState): RequestRecord[] =>
    pending?.request?.ended === false ? [...document.openRequests, pending.request] : [...document.openRequests];
  const openRequests = (): RequestRecord[] =>
    [...tab.frames.values()].filter(isInside).flatMap(requestsOf).filter(counts);

  let lastActivity = performance.now();
  let lastUrl = '';
  const stopListening = tab.onRequest((request) => {
    if (!counts(request) || !isInside(tab.frames.get(request.info.frameId) ?? null)) return;
    lastActivity = performance.now();
    lastUrl = request.info.url;
    frame.notify();
  });
  deadline.explain = () => {
    const urls = openRequests().map(({ info }) => shortUrl(info.url));
    return urls.length > 0
      ? `Still pending: ${urls.slice(0, 10).join(', ')}.`
      : `Requests kept coming, the last to ${shortUrl(lastUrl)}.`;
  };
  try {
    for (;;) {
      const open = openRequests();
      const quietLeft = lastActivity + idleTime - performance.now();
      if (open.length === 0 && quietLeft <= 0) return;
      const seen = lastActivity;
      const waitMs = open.length > 0 ? BODY_CHECK_INTERVAL_MS : quietLeft;
      const hasNews = await frame.until(() => lastActivity !== seen, deadline, waitMs);
      if (!hasNews) for (const request of await unreadAmong(call, open)) abandoned.add(request);
    }
  } finally {
    stopListening();
  }
}

/** A browser stops receiving a body that nobody reads, and never reports its end. */
async function unreadAmong(call: Call, open: RequestRecord[]): Promise<RequestRecord[]> {
  const unread: RequestRecord[] = [];
  const answered = open.filter(
    ({ info, respondedAt }) => respondedAt !== null && ['fetch', 'other'].includes(info.resourceType),
  );
  for (const frameId of new Set(answered.map(({ info }) => info.frameId))) {
    const frame = call.tab.frames.get(frameId);
    if (!frame) continue;
    const report = await callInPage({ ...call, frame }, 'core', 'askHook').catch((error: unknown) => {
      if (isDocumentGone(error) || frame.failure) return { tasks: [] };
      throw error;
    });
    const isRead = (task: PageTask): boolean =>
      task.kind === 'request' || (task.kind === 'answer' && task.body === 'stream');
    const isUnread = ({ firstUrl, respondedAt, info }: RequestRecord): boolean =>
      report && info.resourceType === 'fetch'
        ? !report.tasks.some((task) => task.key === firstUrl && isRead(task))
        : performance.now() - (respondedAt ?? 0) > MAX_UNWATCHED_BODY_MS;
    unread.push(...answered.filter((request) => request.info.frameId === frameId && isUnread(request)));
  }
  return unread;
}
