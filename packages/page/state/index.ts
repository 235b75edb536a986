export { readTextFile } from '../text-file.ts';
export type { CookieFilter, CookieInput, RejectedCookie } from './cookies.ts';
export type { Download, DownloadOptions } from './downloads.ts';
export type { FileChooser } from './file-chooser.ts';
export type { StateOptions } from './options.ts';
export type { SaveStateOptions, StateEvents } from './page-state.ts';
export type { OriginState, SavedState, StateSource, StorageItem } from './state-file.ts';
export type { WebStorage } from './storage.ts';
export { applyState, captureCookies, captureState, type RestoreResult } from './transfer.ts';
