export type { Dialog } from './events/dialog.ts';
export type { Navigation, NavigationOptions, WaitUntil } from './navigation/types.ts';
export { configureAdapter, openPage } from './api/open-page.ts';
export {
  checkPageOptions,
  mergeOptions,
  type PageOptions,
  type ReadinessOptions,
  sharingMemory,
} from './options/page-options.ts';
export type { Article, ArticleOptions } from './read/article.ts';
export type { PagePartOptions } from './read/page-part.ts';
export type { PdfOptions, ScreenshotOptions } from './read/capture.ts';
export type { ContentOptions, EarlyReturnOptions, NetworkIdleContentOptions } from './read/content.ts';
export type { EvaluateOptions, PageScript } from './read/evaluate.ts';
export type { ExtractFieldsOptions } from './read/extract-fields.ts';
export type { Readiness } from './tab/progress.ts';
export { SiteMemory } from './options/site-memory.ts';
export type { TraceEntry } from './readiness/trace.ts';
export type { PageEvents } from './api/page-events.ts';
export { SpiderPage } from './api/spider-page.ts';
export type { Redirect } from './tab/request-record.ts';
export type { DomStableOptions, NetworkIdleOptions, WaitForFunctionOptions } from './read/waits.ts';
export type { ElementState } from './elements/wait-for-state.ts';
export type { Asset, SavedAsset } from './network/assets.ts';
export type { FetchOptions } from './network/fetch.ts';
export type { FailedRequest, PageRequest, PageResponse } from './network/messages.ts';
export type { BlockOption, HttpCredentials } from './options/network-options.ts';
export type { RouteOptions } from './network/network-manager.ts';
export type { NetworkMark, ResponseMatcher, WaitForResponseOptions } from './network/responses.ts';
export type { FulfillOptions, Route, RouteHandler, RouteOverrides, RouteRequest } from './network/route.ts';
export type { CookieFilter, RejectedCookie } from './storage/cookies.ts';
export { loadCookieHeaders } from './storage/state-cookies.ts';
export type { CookieInput } from './options/saved-state.ts';
export type { Download, DownloadOptions } from './events/downloads.ts';
export type { FileChooser } from './events/file-chooser.ts';
export type { SaveStateOptions } from './storage/transfer.ts';
export type { OriginState, SavedState, StateSource, StorageItem } from './options/saved-state.ts';
export type { WebStorage } from './api/web-storage.ts';
export { type RestoreResult } from './storage/transfer.ts';
export type { FlowCondition } from './api/spider-page.ts';
export { Frame } from './api/frame.ts';
export type { TypeOptions } from './input/keyboard.ts';
export type { Modifier } from './input/keys.ts';
export type { ClickOptions, HoldOptions, HoverOptions } from './input/pointer.ts';
export type { Collection, CollectOptions, Row } from './input/scroll.ts';
export { type Keystroke, type TypingOptions, TypingSimulator } from './input/typing-simulator.ts';
export type { ElementScreenshotOptions } from './read/capture.ts';
export { type FilterOptions, Locator } from './api/locator.ts';
export { NodeHandle } from './api/node-handle.ts';
export type { RoleOptions, TextMatch, TextOptions } from './elements/queries.ts';
export type { WaitForOptions } from './elements/wait-for-state.ts';
export { migrate } from './core/migrate.ts';
export { recycle } from './core/recycle.ts';
export type { FindOptions } from './read/inspect.ts';
export type { MarkdownOptions } from './read/markdown.ts';
export type { AwaitedDom, DomValue } from './api/awaited-dom-types.ts';
export type { SearchOptions, SearchResult } from './read/search.ts';
export type { InputPurpose, SnapshotElement } from './snapshot/element.ts';
export type { PageType } from './snapshot/page-type.ts';
export type { OutlineOptions } from './snapshot/outline.ts';
export type { Pagination } from './snapshot/pagination.ts';
export type { Snapshot } from './api/snapshot.ts';
export type { SuggestedAction } from './snapshot/suggestions.ts';
export type { SetContentOptions } from './core/set-content.ts';
export type { PageWebSocket, PageWebSocketEvents } from './events/web-socket.ts';
export type { GeolocationOption } from './options/script-options.ts';
