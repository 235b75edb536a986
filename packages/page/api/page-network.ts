import {
  type CallOptions,
  checkValue,
  DEFAULT_TIMEOUT_MS,
  is,
  URL_PATTERN,
  type UrlPattern,
} from '../../base/index.ts';
import type { ResourceType } from '../../protocol/index.ts';
import { type Asset, listAssets, saveAssets, type SavedAsset } from '../network/assets.ts';
import { FETCH_RULES, Fetcher, type FetchOptions } from '../network/fetch.ts';
import type { FailedRequest, PageRequest, PageResponse } from '../network/messages.ts';
import { NetworkMark, type ResponseMatcher, type WaitForResponseOptions } from '../network/responses.ts';
import type { RouteHandler, RouteRequest } from '../network/route.ts';
import { Router } from '../network/router.ts';
import { RESOURCE_TYPE } from '../options/network-options.ts';
import { FrameInput } from './frame-input.ts';

/** The network events of a page. Each hop of a redirect has its own `request` and `response`. */
export interface NetworkEvents {
  request: [request: PageRequest];
  response: [response: PageResponse];
  requestfailed: [request: FailedRequest];
  /** A route's handler threw, or gave no answer in time. Without a listener this is a process warning. */
  routeerror: [error: unknown, request: RouteRequest];
}

/** The options of `route`. */
export interface RouteOptions extends CallOptions {
  /** Takes only requests of these types. Where the browser can tell them apart, the others are not even held. */
  resourceTypes?: readonly ResourceType[];
  /** How many requests the route takes. Default: all. */
  times?: number;
  /** Milliseconds that the handler has to answer a request, which is then aborted. Default 10,000. */
  handlerTimeout?: number;
}

const HANDLER_TIMEOUT = DEFAULT_TIMEOUT_MS / 3;
const ROUTE_RULES = { times: is.positiveCount, handlerTimeout: is.duration, resourceTypes: is.arrayOf(RESOURCE_TYPE) };

/** The network methods of a page. */
export abstract class PageNetwork extends FrameInput {
  /** Hands each matching request, and each hop of a redirect, to a handler. The newest route is asked first. */
  route(pattern: UrlPattern, handler: RouteHandler, options?: RouteOptions): Promise<void> {
    return this.runner.run({ label: 'route', options, rules: ROUTE_RULES }, ({ page, tab, deadline }) => {
      checkValue('route: the pattern', pattern, URL_PATTERN);
      checkValue('route: the handler', handler, is.function);
      const { times: timesLeft = Infinity, handlerTimeout = HANDLER_TIMEOUT } = options ?? {};
      page.network.routing.entries.unshift({
        pattern,
        handler,
        timesLeft,
        handlerTimeout,
        resourceTypes: options?.resourceTypes,
      });
      return Router.of(tab).update(deadline);
    });
  }

  /** Removes the routes of a pattern, or only the one with this handler. With no pattern, removes them all. */
  unroute(pattern?: UrlPattern, handler?: RouteHandler, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'unroute', options }, ({ page, tab, deadline }) => {
      if (pattern !== undefined) checkValue('unroute: the pattern', pattern, URL_PATTERN);
      if (handler !== undefined) checkValue('unroute: the handler', handler, is.function);
      const { routing } = page.network;
      const isSame = (other: UrlPattern): boolean =>
        other instanceof RegExp && pattern instanceof RegExp ? String(other) === String(pattern) : other === pattern;
      routing.entries = routing.entries.filter(
        (entry) => (pattern !== undefined && !isSame(entry.pattern)) || (handler && entry.handler !== handler),
      );
      return Router.of(tab).update(deadline);
    });
  }

  /** Notes this moment, so that `waitForResponse` can look back to it after an action. */
  mark(): NetworkMark {
    const { network } = this.runner.page;
    network.keepResponses();
    return network.responses.mark();
  }

  /** Waits for the head of the next matching response, or of the first since a mark. */
  waitForResponse(matcher: ResponseMatcher, options?: WaitForResponseOptions): Promise<PageResponse> {
    const now = this.mark();
    const since = is.rule(
      "a mark from this page's mark()",
      (mark) => mark instanceof NetworkMark && mark.log === now.log,
    );
    return this.runner.run({ label: 'waitForResponse', options, rules: { since } }, ({ deadline }) => {
      checkValue('waitForResponse: the pattern', matcher, URL_PATTERN);
      return now.log.waitFor(matcher, options?.since ?? now, deadline);
    });
  }

  /** Makes a request with the page's cookies and proxy, free of CORS and CSP. It never throws for an HTTP status. */
  fetch(url: string | URL, options?: FetchOptions): Promise<PageResponse> {
    return this.runner.run({ label: 'fetch', options, rules: FETCH_RULES }, async (call) => {
      await using fetcher = new Fetcher(call);
      return await fetcher.fetch(url, options);
    });
  }

  /** The images and media that the document and its frames have loaded so far. */
  assets(options?: CallOptions): Promise<Asset[]> {
    return this.runner.run({ label: 'assets', options }, listAssets);
  }

  /** Writes the `assets` to new files in a folder, which is made if need be. */
  saveAssets(folder: string, options?: CallOptions): Promise<SavedAsset[]> {
    return this.runner.run({ label: 'saveAssets', options }, (call) => {
      checkValue('saveAssets: the folder', folder, is.text);
      return saveAssets(call, folder);
    });
  }
}
