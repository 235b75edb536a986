import type * as Spec from 'chromium-bidi/out/Default/gen/src/protocol/generated/webdriver-bidi.js';

export type { Spec };

/** The generated types use enums; on the wire, and in a caller's code, they are strings. */
export type Plain<T> = T extends string
  ? `${T}`
  : T extends [infer Item, ...(infer Rest)[]]
    ? [Item] extends [Rest]
      ? Plain<Rest>[]
      : { [K in keyof T]: Plain<T[K]> }
    : T extends object
      ? { [K in keyof T]: Plain<T[K]> }
      : T;

type ChromeCommand =
  | { method: 'goog:cdp.getSession'; params: { context: string } }
  | { method: 'goog:cdp.sendCommand'; params: { method: string; params?: object; session?: string } };

interface Results {
  'browser.createUserContext': Spec.Browser.CreateUserContextResult;
  'browser.getClientWindows': Spec.Browser.GetClientWindowsResult;
  'browser.getUserContexts': Spec.Browser.GetUserContextsResult;
  'browsingContext.captureScreenshot': Spec.BrowsingContext.CaptureScreenshotResult;
  'browsingContext.create': Spec.BrowsingContext.CreateResult;
  'browsingContext.getTree': Spec.BrowsingContext.GetTreeResult;
  'browsingContext.locateNodes': Spec.BrowsingContext.LocateNodesResult;
  'browsingContext.navigate': Spec.BrowsingContext.NavigateResult;
  'browsingContext.print': Spec.BrowsingContext.PrintResult;
  'browsingContext.reload': Spec.BrowsingContext.ReloadResult;
  'goog:cdp.getSession': { session?: string };
  'goog:cdp.sendCommand': { result: unknown };
  'network.addDataCollector': Spec.Network.AddDataCollectorResult;
  'network.addIntercept': Spec.Network.AddInterceptResult;
  'network.getData': Spec.Network.GetDataResult;
  'script.addPreloadScript': Spec.Script.AddPreloadScriptResult;
  'script.callFunction': Spec.Script.EvaluateResult;
  'script.evaluate': Spec.Script.EvaluateResult;
  'script.getRealms': Spec.Script.GetRealmsResult;
  'session.new': Spec.Session.NewResult;
  'session.status': Spec.Session.StatusResult;
  'session.subscribe': Spec.Session.SubscribeResult;
  'storage.deleteCookies': Spec.Storage.DeleteCookiesResult;
  'storage.getCookies': Spec.Storage.GetCookiesResult;
  'storage.setCookie': Spec.Storage.SetCookieResult;
}

type AnyCommand = Spec.CommandData | ChromeCommand;

/** The name of a WebDriver BiDi command. */
export type BidiMethod = AnyCommand['method'];
/** The parameters of a WebDriver BiDi command. */
export type BidiParams<M extends BidiMethod> = Plain<Extract<AnyCommand, { method: M }>['params']>;
/** The result of a WebDriver BiDi command. */
export type BidiResult<M extends BidiMethod> = M extends keyof Results ? Plain<Results[M]> : Record<string, unknown>;
/** A WebDriver BiDi event, narrowed by its `method`. */
export type BidiEvent = Plain<Spec.EventData>;
