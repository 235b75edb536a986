import { type CallOptions, checkValue, is, URL_PATTERN, urlMatcher, type UrlPattern } from '../../base/index.ts';
import { waitForNavigation } from '../navigation/navigate.ts';
import {
  type Navigation,
  NAVIGATION_RULES,
  type NavigationOptions,
  WAIT_UNTIL,
  type WaitUntil,
} from '../navigation/types.ts';
import { EVALUATE_RULES, type PageScript } from '../read/evaluate.ts';
import * as waits from '../read/waits.ts';
import { DEFAULT_IDLE_MS, waitForNetworkIdle } from '../readiness/network-idle.ts';
import { Trace } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import { FrameApi } from './frame-api.ts';

/** The waits of a page and a frame. Each throws `TimeoutError`, listing what is still pending [30 s]. */
export abstract class FrameWaits extends FrameApi {
  /** Waits until no work is pending that could still change the content. */
  waitForReady(options?: Omit<NavigationOptions, 'waitUntil'>): Promise<Readiness> {
    return this.runner.run({ label: 'waitForReady', options, rules: { onTrace: is.function } }, (call) =>
      waits.waitForReady(call, options?.onTrace && new Trace(call.deadline, options.onTrace)),
    );
  }

  /** Waits until no request has been open for `idleTime`, counted from now. Streams, media and beacons do not count. */
  waitForNetworkIdle(options?: waits.NetworkIdleOptions): Promise<void> {
    const rules = { idleTime: is.duration, ignore: is.either(URL_PATTERN, is.arrayOf(URL_PATTERN)) };
    return this.runner.run({ label: 'waitForNetworkIdle', options, rules }, (call) =>
      waitForNetworkIdle(call, options?.idleTime ?? DEFAULT_IDLE_MS, urlMatcher(options?.ignore ?? [])),
    );
  }

  /** Waits until text and structure have not changed for `quietTime`. */
  waitForDomStable(options?: waits.DomStableOptions): Promise<void> {
    const rules = { quietTime: is.between(0, 2 ** 30), selector: is.string };
    return this.runner.run({ label: 'waitForDomStable', options, rules }, (call) =>
      waits.waitForDomStable(call, options),
    );
  }

  /** Waits until the HTML has `minLength` characters [500]. */
  waitForContent(options?: CallOptions & { minLength?: number }): Promise<void> {
    return this.runner.run({ label: 'waitForContent', options, rules: { minLength: is.count } }, (call) =>
      waits.waitForContent(call, options?.minLength ?? 500),
    );
  }

  /** Runs a condition in the page until it gives something truthy, and returns that. */
  waitForFunction<Result = unknown, Arg = undefined>(
    condition: PageScript<Arg, Result>,
    arg?: Arg,
    options?: waits.WaitForFunctionOptions,
  ): Promise<Awaited<Result>> {
    const spec = { label: 'waitForFunction', options, rules: { ...EVALUATE_RULES, pollInterval: is.positive } };
    return this.runner.run(spec, (call) => waits.waitForFunction(call, condition, arg, options)) as Promise<
      Awaited<Result>
    >;
  }

  /** Waits for the next navigation. Call it before the action that causes one. */
  waitForNavigation(options?: NavigationOptions): Promise<Navigation> {
    return this.runner.run({ label: 'waitForNavigation', options, rules: NAVIGATION_RULES }, async (call) => {
      const navigation = await waitForNavigation(call, options);
      return waits.requireSettled(call, navigation.readiness) && navigation;
    });
  }

  /** Waits until the address matches, which it may already, and then as `waitUntil` says [`ready`]. */
  waitForUrl(pattern: UrlPattern, options?: CallOptions & { waitUntil?: WaitUntil }): Promise<void> {
    return this.runner.run({ label: 'waitForUrl', options, rules: { waitUntil: WAIT_UNTIL } }, (call) =>
      waits.waitForUrl(call, pattern, options?.waitUntil ?? 'ready'),
    );
  }

  /** Waits until the document has reached a state [`load`]. */
  waitForLoadState(state: WaitUntil = 'load', options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'waitForLoadState', options }, (call) => {
      checkValue('waitForLoadState: the state', state, WAIT_UNTIL);
      return waits.waitUntilState(call, state);
    });
  }

  /** Waits until fonts and visible images are in, finite animations are over and the layout holds still. */
  waitForPaintingStable(options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'waitForPaintingStable', options }, waits.waitForPaintingStable);
  }
}
