import { shortUrl } from '../../base/index.ts';
import type { Sample } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import type { FrameState } from '../tab/frame-state.ts';
import { workKindOf } from '../tab/request-kinds.ts';
import { isBackgroundScript } from '../tab/request-names.ts';
import { FrameIdleCheck } from './frame-idle-check.ts';
import type { Work } from './work.ts';

/** A frame that has loaded, or has had an answer, gets this long to ask for more or to pass it on. */
const AFTER_FRAME_WORK_MS = 150;
/** A message that a frame sent before it said that it was idle may still be on its way for this long. */
const AFTER_IDLE_REPLY_MS = 50;

/** A frame's images and child frames, and what those that it may be awaiting a message from are doing. */
export function embedWork({ tab, frame }: Call, { messageSources }: Sample): Work[] {
  const work: Work[] = [];
  const image = [...frame.document.openRequests].find(({ info }) => info.resourceType === 'image');
  if (image) work.push({ kind: 'image', label: `image ${shortUrl(image.firstUrl)}`, since: image.startedAt });
  for (const child of tab.frames.values()) {
    if (child.parent !== frame) continue;
    const url = child.pending?.url ?? child.document.url;
    const label = `frame ${shortUrl(url)}`;
    const isLoading = !!child.pending || (!!child.document.request && !child.document.hasReached('load'));
    const since = child.pending?.since ?? child.document.committedAt;
    if (isLoading) work.push({ kind: 'child-frame', label, since });
    if (!messageSources.some((source) => source === url || source === child.document.request?.firstUrl)) continue;
    if (isBackgroundScript(url, frame.document.url)) continue;
    work.push(isLoading ? { kind: 'frame-message', label, since } : workOfLoaded(child, label));
  }
  return work;
}

function workOfLoaded(child: FrameState, label: string): Work {
  const { openRequests, progress, loadedAt, committedAt, url } = child.document;
  const open = [...openRequests].find(({ info }) => workKindOf(info) && !isBackgroundScript(info.url, url));
  if (open) return { kind: 'frame-message', label: `${label}, at ${shortUrl(open.firstUrl)}`, since: open.startedAt };
  const since = Math.max(loadedAt ?? committedAt, progress.lastEnded.code, progress.lastEnded.data);
  const idleCheck = FrameIdleCheck.of(child.document);
  const idleAt = idleCheck.heardIdleAfter(since);
  if (idleAt === null) {
    const askedSince = Math.max(since, idleCheck.openSince ?? performance.now());
    return { kind: 'frame-message', label, since: askedSince, frameToAsk: child };
  }
  const delay = Math.max(AFTER_FRAME_WORK_MS, idleAt + AFTER_IDLE_REPLY_MS - since);
  return { kind: 'frame-message', label, since, delay };
}
