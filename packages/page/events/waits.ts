import { type CallOptions, type Deadline, InvalidArgumentError, is, show } from '../../base/index.ts';
import type { CallSpec } from '../call/call.ts';
import { startCall } from '../call/start-call.ts';
import type { Download, DownloadClaim, DownloadOptions } from './downloads.ts';
import type { PageEventSource } from './page-event-source.ts';

/** Begins to listen, and returns what stops it. */
type Listen<T> = (resolve: (value: T) => void, reject: (error: unknown) => void, deadline: Deadline) => () => void;

/** Waits for something that an action causes. Unlike a `CallRunner`, it listens in this tick even on a tab that is not ready. */
function listenNow<T>(source: PageEventSource, spec: Omit<CallSpec, 'kind'>, listen: Listen<T>): Promise<T> {
  return startCall(source.page, { ...spec, kind: 'eventWait' }, async ({ deadline }) => {
    if (source.page.tab.failure) throw source.page.tab.failure;
    const stops: (() => void)[] = [];
    try {
      return await new Promise<T>((resolve, reject) => {
        stops.push(listen(resolve, reject, deadline), deadline.watch(reject), () => source.waits.delete(reject));
        source.waits.add(reject);
        source.updateSubscriptions().catch(reject);
      });
    } finally {
      for (const stop of stops) stop();
      source.onListenersChanged();
    }
  });
}

/** Waits for the page's next event of a name. */
export function waitForEvent<T>(
  source: PageEventSource,
  method: string,
  name: 'popup' | 'filechooser',
  options: CallOptions | undefined,
): Promise<T> {
  return listenNow<T>(source, { method, options }, (resolve, _reject, deadline) => {
    const subject = name === 'popup' ? 'popup' : 'file chooser';
    deadline.explain = () => `No ${subject} opened. Begin the wait before the action that opens it.`;
    source.page.events.on(name, resolve);
    return () => source.page.events.off(name, resolve);
  });
}

/** Waits until the page's next download is saved. */
export function waitForDownload(source: PageEventSource, options: DownloadOptions | undefined): Promise<Download> {
  const spec = { method: 'waitForDownload', options, rules: { folder: is.text } };
  return listenNow<Download>(source, spec, (resolve, reject, deadline) => {
    const folder = options?.folder ?? source.page.options.downloadFolder;
    if (folder === undefined) {
      throw new InvalidArgumentError('waitForDownload: give a folder, or open the page with downloadFolder.');
    }
    const claim: DownloadClaim = { folder, resolve, reject };
    deadline.explain = () =>
      claim.began === undefined
        ? 'No download began. Begin the wait before the action that starts it.'
        : `The download of ${show(claim.began)} began and has not ended. Nothing was saved.`;
    return source.downloads.claim(claim);
  });
}
