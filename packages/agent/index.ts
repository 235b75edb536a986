export { extract, ExtractionError, type ExtractOptions, type ExtractSchema } from './extract.ts';
export type { FormResult } from './form-result.ts';
export { enterCode, login } from './forms.ts';
