import type { BidiTab } from '../bidi/tab.ts';
import type { CdpChannel } from '../cdp/channel.ts';
import { ignore } from '../connection.ts';
import { Deadline } from '../deadline.ts';
import { EvaluationError, NavigationError } from '../errors.ts';
import { pageClosed } from '../failures.ts';
import { openTabWithin } from '../tab-life.ts';
import type { ScratchTab } from './control.ts';

// The icon link keeps the browser from asking for one.
const EMPTY_PAGE = Buffer.from('<!doctype html><link rel="icon" href="data:,">').toString('base64');
const PATH = '/dragline-storage';
const CLOSE_TIMEOUT = 5000;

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
      channel.post('Fetch.fulfillRequest', { requestId, responseCode: 200, responseHeaders, body: EMPTY_PAGE });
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
        const { errorText } = await channel.send('Page.navigate', { url: origin + PATH }, deadline);
        if (errorText) throw new NavigationError(`${deadline.label}: cannot open ${origin}: ${errorText}.`);
        const { result, exceptionDetails } = await channel.send('Runtime.evaluate', { expression }, deadline);
        if (exceptionDetails) throw failed(deadline, origin, result.description);
        return result.value as string;
      },
      async close() {
        await root.send('Target.closeTarget', { targetId }, new Deadline('close', CLOSE_TIMEOUT)).catch(ignore);
        channel.fail(pageClosed(true));
        channel.release();
      },
    };
  });
}

/** Opens a scratch tab over BiDi. */
export function openBidiScratch({ hub, userContext }: BidiTab, callDeadline: Deadline): Promise<ScratchTab> {
  return openTabWithin(callDeadline, async (limit) => {
    const { context } = await hub.send('browsingContext.create', { type: 'tab', userContext, background: true }, limit);
    const contexts = [context];
    hub.owners.set(context, {
      onEvent({ method, params }) {
        if (method !== 'network.beforeRequestSent' || !params.isBlocked) return;
        hub.post('network.provideResponse', {
          request: params.request.request,
          statusCode: 200,
          reasonPhrase: 'OK',
          headers: [{ name: 'content-type', value: { type: 'string', value: 'text/html' } }],
          body: { type: 'base64', value: EMPTY_PAGE },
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
        await hub.send('browsingContext.navigate', { context, url: origin + PATH, wait: 'interactive' }, deadline);
        const reply = await hub.send(
          'script.evaluate',
          { target: { context }, expression, awaitPromise: false },
          deadline,
        );
        if (reply.type !== 'success') throw failed(deadline, origin, reply.exceptionDetails.text);
        return reply.result.type === 'string' ? reply.result.value : '';
      },
      async close() {
        const deadline = new Deadline('close', CLOSE_TIMEOUT);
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

function failed(deadline: Deadline, origin: string, text = ''): EvaluationError {
  return new EvaluationError(`${deadline.label}: the storage of ${origin} cannot be used: ${text.split('\n')[0]}`);
}
