export { extract, ExtractionError, type ExtractOptions, type ExtractSchema } from './extract.ts';
export { enterCode, type FormResult, login } from './forms.ts';
