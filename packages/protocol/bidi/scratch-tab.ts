import { Deadline, ignore } from '../../base/index.ts';
import type { ScratchTab } from '../contract/state.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { SCRATCH_CLOSE_TIMEOUT_MS, EMPTY_PAGE_BASE64, storageError, SCRATCH_PATH } from '../shared/scratch-tab.ts';
import type { BidiTab } from './tab.ts';

/** Opens a scratch tab over BiDi. */
export function openBidiScratch({ hub, userContext }: BidiTab, callDeadline: Deadline): Promise<ScratchTab> {
  return openTabWithin(callDeadline, async (limit) => {
    const { context } = await hub.send('browsingContext.create', { type: 'tab', userContext, background: true }, limit);
    const contexts = [context];
    hub.owners.set(context, {
      answersRequests: true,
      onEvent({ method, params }) {
        if (method !== 'network.beforeRequestSent' || !params.isBlocked) return;
        hub.post('network.provideResponse', {
          request: params.request.request,
          statusCode: 200,
          reasonPhrase: 'OK',
          headers: [{ name: 'content-type', value: { type: 'string', value: 'text/html' } }],
          body: { type: 'base64', value: EMPTY_PAGE_BASE64 },
        });
      },
      onChromeEvent: ignore,
      onPopup: ignore,
      end: ignore,
    });
    const bypassWorkers = async (): Promise<void> => {
      const { session } = await hub.send('goog:cdp.getSession', { context }, limit);
      await hub.sendToChrome(session, 'Network.setBypassServiceWorker', { bypass: true }, limit);
    };
    const subscribed = hub.send('session.subscribe', { events: ['network.beforeRequestSent'], contexts }, limit);
    const intercepted = subscribed.then(() =>
      hub.send('network.addIntercept', { phases: ['beforeRequestSent'], contexts }, limit),
    );
    const ready = Promise.all([intercepted, hub.engine === 'chrome' && bypassWorkers()]);
    ready.catch(ignore);
    return {
      async evaluateAt(origin, expression, deadline) {
        await deadline.race(ready);
        await hub.send(
          'browsingContext.navigate',
          { context, url: origin + SCRATCH_PATH, wait: 'interactive' },
          deadline,
        );
        const reply = await hub.send(
          'script.evaluate',
          { target: { context }, expression, awaitPromise: true },
          deadline,
        );
        if (reply.type !== 'success') throw storageError(deadline, origin, reply.exceptionDetails.text);
        return reply.result.type === 'string' ? reply.result.value : '';
      },
      async close() {
        const deadline = new Deadline('close', SCRATCH_CLOSE_TIMEOUT_MS);
        intercepted.then((id) => hub.post('network.removeIntercept', id), ignore);
        subscribed.then(
          ({ subscription }) => hub.post('session.unsubscribe', { subscriptions: [subscription] }),
          ignore,
        );
        await hub.send('browsingContext.close', { context }, deadline).catch(ignore);
        hub.owners.delete(context);
      },
    };
  });
}
