export type { Dialog } from './dialog.ts';
export { type InterstitialRule, parseRetryAfter } from './interstitial/index.ts';
export type { Navigation, NavigationOptions, WaitUntil } from './navigation/types.ts';
export { configureAdapter, openPage } from './open-page.ts';
export { checkPageOptions, mergeOptions, type PageOptions, type ReadinessOptions } from './options.ts';
export type { PdfOptions, ScreenshotOptions } from './read/capture.ts';
export type { ContentOptions, EarlyReturnOptions, NetworkIdleContentOptions } from './read/content.ts';
export type { EvaluateOptions, PageScript } from './read/evaluate.ts';
export {
  checkFields,
  type Extracted,
  type Field,
  type Fields,
  type FieldSpec,
  type FieldValue,
} from './read/fields.ts';
export type { Readiness } from './readiness/progress.ts';
export type { TraceEntry } from './readiness/trace.ts';
export { type PageEvents, SpiderPage } from './spider-page.ts';
export type { Redirect } from './tab/request-record.ts';
export type { UrlPattern } from './url-pattern.ts';
export type { DomStableOptions, ElementState, NetworkIdleOptions, WaitForFunctionOptions } from './waits.ts';
