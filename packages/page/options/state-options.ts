import { is, type Rules } from '../../base/index.ts';
import { parseState, type StateSource } from './saved-state.ts';

/** The options of a page for saved state and downloads. */
export interface StateOptions {
  /** Cookies and storage to begin with: what `saveState` gave, a Playwright `storageState`, or the path of either. */
  state?: StateSource;
  /** Where the page's downloads are saved. Without it they are denied, except to `waitForDownload`. */
  downloadFolder?: string;
  /** Keeps a recent copy of the cookies and storage, so that the page can be moved off a dead browser. Default `true`. */
  keepStateCopy?: boolean;
}

export const STATE_RULES: Rules = {
  state: is.either(is.object, is.text),
  downloadFolder: is.text,
  keepStateCopy: is.boolean,
};

export function checkStateOptions(label: string, { state }: StateOptions): void {
  if (typeof state === 'object') parseState(`${label}: state`, state);
}
