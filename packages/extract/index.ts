export * from './completeness.ts';
export type { DataDocument } from './data-document.ts';
export { checkFields, hasRequiredField } from './fields/check.ts';
export { type FieldContext, FieldSet } from './fields/field-set.ts';
export { fieldDoubt, type FieldGap, type FieldReading, type Unconverted } from './fields/reading.ts';
export type * from './fields/types.ts';
export { detectInterstitial } from './interstitial/detect.ts';
export { interstitialError } from './interstitial/error.ts';
export { checkInterstitialRules, type InterstitialRule } from './interstitial/rule.ts';
export { PAGE_FORMATS, type PageFormat } from './page-format.ts';
export { type PageRecords, readRecords } from './read-records.ts';
export { defaultFieldsOf, planRecords, type RecordOptions, type RecordPlan } from './record-plan.ts';
export { whileResponsive } from './time-limit.ts';
export { toPlainText } from './plain-text.ts';
export { foldWords, SIGN_IN_PHRASES, SIGN_OUT_PHRASES } from './sign-in-words.ts';
export { readDate } from './values/dates.ts';
export { languageOf } from './values/language.ts';
export { dataFormatOf, mediaTypeOf } from './media-types.ts';

/** Loads the markdown converter, which is too heavy for `import 'dragline'`. */
export const loadMarkdown = (): Promise<typeof import('./markdown.ts')> => import('./markdown.ts');

/** Loads the decoder of response bodies, which holds the tables of every encoding. */
export const loadDecoder = (): Promise<typeof import('./decode.ts')> => import('./decode.ts');

/** Loads the reader of JSON, XML, feeds and text. */
export const loadDataDocument = (): Promise<typeof import('./data-document.ts')> => import('./data-document.ts');
