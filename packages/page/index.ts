export type { Dialog } from './dialog.ts';
export { type InterstitialRule, parseRetryAfter } from './interstitial/index.ts';
export type { Navigation, NavigationOptions, WaitUntil } from './navigation/types.ts';
export { configureAdapter, openPage } from './open-page.ts';
export { checkPageOptions, mergeOptions, type PageOptions, type ReadinessOptions, sharingMemory } from './options.ts';
export type { PdfOptions, ScreenshotOptions } from './read/capture.ts';
export type { ContentOptions, EarlyReturnOptions, NetworkIdleContentOptions } from './read/content.ts';
export type { EvaluateOptions, PageScript } from './read/evaluate.ts';
export {
  checkFields,
  hasRequiredField,
  type Extracted,
  type Field,
  type Fields,
  type FieldSpec,
  type FieldValue,
} from './read/fields.ts';
export type { ExtractFieldsOptions } from './read/extract-fields.ts';
export type { Readiness } from './readiness/progress.ts';
export { SiteMemory } from './readiness/site-memory.ts';
export type { TraceEntry } from './readiness/trace.ts';
export { type PageEvents, SpiderPage } from './spider-page.ts';
export type { Redirect } from './tab/request-record.ts';
export { streamTextFile } from './text-file.ts';
export { urlMatcher, type UrlPattern } from './url-pattern.ts';
export type { DomStableOptions, ElementState, NetworkIdleOptions, WaitForFunctionOptions } from './waits.ts';
export * from './network/index.ts';
export * from './state/index.ts';
export type { OptionChoice, Visibility } from '../injected/index.ts';
export type { FlowCondition } from './flow-handlers.ts';
export { Frame } from './frame.ts';
export type { TypeOptions } from './input/keyboard.ts';
export type { Modifier } from './input/keys.ts';
export type { ClickOptions, HoldOptions, HoverOptions } from './input/pointer.ts';
export type { Collection, CollectOptions, Row } from './input/scroll.ts';
export { type Keystroke, type TypingOptions, TypingSimulator } from './input/typing-simulator.ts';
export type { ElementScreenshotOptions } from './nodes/element-reads.ts';
export { type FilterOptions, Locator } from './nodes/locator.ts';
export { NodeHandle } from './nodes/node-handle.ts';
export type { RoleOptions, TextMatch, TextOptions } from './nodes/steps.ts';
export type { WaitForOptions } from './nodes/wait-for-state.ts';
export { type Bell, createRandom, drawGaussian, type Random } from './random.ts';
export { migrate } from './moving/migrate.ts';
export { recycle } from './moving/recycle.ts';
export type {
  DomPath,
  ElementRole,
  FoundElement,
  PageAlert,
  PageLink,
  PageMetadata,
  RegionRole,
  SomAttributes,
  SomDocument,
  SomElement,
  SomRegion,
  Table,
} from '../injected/index.ts';
export type { FindOptions, MarkdownOptions } from './frame-inspect.ts';
export type { AwaitedDom, DomValue } from './inspect/awaited-types.ts';
export type { SearchOptions, SearchResult } from './inspect/search.ts';
export type { InputPurpose, SnapshotElement } from './snapshot/element.ts';
export type { PageType } from './snapshot/judgements.ts';
export type { OutlineOptions } from './snapshot/outline.ts';
export type { Pagination } from './snapshot/pagination.ts';
export type { Snapshot } from './snapshot/snapshot.ts';
export type { SuggestedAction } from './snapshot/suggestions.ts';
