import { Deadline, ignore, NavigationError } from '../../base/index.ts';
import type { ScratchTab } from '../contract/state.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { pageClosed } from '../shared/failures.ts';
import { SCRATCH_CLOSE_TIMEOUT_MS, EMPTY_PAGE_BASE64, storageError, SCRATCH_PATH } from '../shared/scratch-tab.ts';
import type { CdpChannel } from './channel.ts';

/** Opens a scratch tab over CDP. */
export function openCdpScratch(
  root: CdpChannel,
  browserContextId: string | undefined,
  callDeadline: Deadline,
): Promise<ScratchTab> {
  return openTabWithin(callDeadline, async (limit) => {
    const request = { url: 'about:blank', browserContextId, background: true };
    const { targetId } = await root.send('Target.createTarget', request, limit);
    const { sessionId } = await root.send('Target.attachToTarget', { targetId, flatten: true }, limit);
    const channel = root.router.open(sessionId);
    channel.onEvent = ({ method, params }) => {
      if (method !== 'Fetch.requestPaused') return;
      const responseHeaders = [{ name: 'content-type', value: 'text/html' }];
      const { requestId } = params;
      channel.post('Fetch.fulfillRequest', { requestId, responseCode: 200, responseHeaders, body: EMPTY_PAGE_BASE64 });
    };
    const ready = Promise.all([
      channel.send('Fetch.enable', {}, limit),
      channel.send('Network.enable', {}, limit),
      channel.send('Network.setBypassServiceWorker', { bypass: true }, limit),
      channel.send('Runtime.runIfWaitingForDebugger', undefined, limit),
    ]);
    ready.catch(ignore);
    return {
      async evaluateAt(origin, expression, deadline) {
        await deadline.race(ready);
        const { errorText } = await channel.send('Page.navigate', { url: origin + SCRATCH_PATH }, deadline);
        if (errorText) throw new NavigationError(`${deadline.label}: cannot open ${origin}: ${errorText}.`);
        const { result, exceptionDetails } = await channel.send('Runtime.evaluate', { expression }, deadline);
        if (exceptionDetails) throw storageError(deadline, origin, result.description);
        return result.value as string;
      },
      async close() {
        await root
          .send('Target.closeTarget', { targetId }, new Deadline('close', SCRATCH_CLOSE_TIMEOUT_MS))
          .catch(ignore);
        channel.fail(pageClosed(true));
        channel.release();
      },
    };
  });
}
