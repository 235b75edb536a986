export { extract, ExtractionError, type ExtractOptions, type ExtractSchema } from './extract.ts';
export type { FormResult } from './form-result.ts';
export { enterCode, login } from './forms.ts';
export { LoginError, type LoginFailure } from './login-error.ts';
export { type ManualLoginOptions, saveManualLogin } from './manual-login.ts';
export { saveLogin, type SaveLoginOptions } from './save-login.ts';
