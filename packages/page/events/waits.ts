import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  InvalidArgumentError,
  is,
  type Rules,
  show,
  withCallerStack,
} from '../../base/index.ts';
import type { PageCore } from '../core/page-core.ts';
import type { Download, DownloadClaim, DownloadOptions } from './downloads.ts';

/** Begins to listen, and returns what stops it. */
type Listen<T> = (resolve: (value: T) => void, reject: (error: unknown) => void, deadline: Deadline) => () => void;

/** Waits for something that an action causes. Unlike `scope.run`, it listens in this tick even on a tab that is not ready. */
async function armedWait<T>(
  page: PageCore,
  { label, options, rules }: { label: string; options: CallOptions | undefined; rules?: Rules },
  listen: Listen<T>,
): Promise<T> {
  const stops: (() => void)[] = [];
  try {
    checkOptions(label, options, { ...CALL_RULES, ...rules });
    const deadline = Deadline.from(label, options, page.options.timeout ?? DEFAULT_TIMEOUT_MS);
    if (page.tab.failure) throw page.tab.failure;
    return await new Promise<T>((resolve, reject) => {
      stops.push(listen(resolve, reject, deadline), deadline.watch(reject), () =>
        page.eventSource.waits.delete(reject),
      );
      page.eventSource.waits.add(reject);
      page.eventSource.updateSubscriptions().catch(reject);
    });
  } catch (error) {
    throw error === options?.signal?.reason ? error : withCallerStack(error);
  } finally {
    for (const stop of stops) stop();
    page.eventSource.onListenersChanged();
  }
}

/** Waits for the page's next event of a name. */
export function waitForEvent<T>(
  page: PageCore,
  label: string,
  name: 'popup' | 'filechooser',
  options: CallOptions | undefined,
): Promise<T> {
  return armedWait<T>(page, { label, options }, (resolve, _reject, deadline) => {
    const subject = name === 'popup' ? 'popup' : 'file chooser';
    deadline.explain = () => `No ${subject} opened. Begin the wait before the action that opens it.`;
    page.events.on(name, resolve);
    return () => page.events.off(name, resolve);
  });
}

/** Waits until the page's next download is saved. */
export function waitForDownload(page: PageCore, options: DownloadOptions | undefined): Promise<Download> {
  const spec = { label: 'waitForDownload', options, rules: { folder: is.text } };
  return armedWait<Download>(page, spec, (resolve, reject, deadline) => {
    const folder = options?.folder ?? page.options.downloadFolder;
    if (folder === undefined) {
      throw new InvalidArgumentError('waitForDownload: give a folder, or open the page with downloadFolder.');
    }
    const claim: DownloadClaim = { folder, resolve, reject };
    deadline.explain = () =>
      claim.began === undefined
        ? 'No download began. Begin the wait before the action that starts it.'
        : `The download of ${show(claim.began)} began and has not ended. Nothing was saved.`;
    return page.eventSource.downloads.claim(claim);
  });
}
