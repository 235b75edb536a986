import { redactUrl } from './redact.ts';

export function withoutFragment(url: string): string {
  const at = url.indexOf('#');
  return at < 0 ? url : url.slice(0, at);
}

const MAX_LABEL_LENGTH = 160;

/** A URL as it is shown in a list of work. */
export function shortUrl(url: string): string {
  const shown = redactUrl(url.slice(0, 2 * MAX_LABEL_LENGTH));
  return shown.length > MAX_LABEL_LENGTH ? `${shown.slice(0, MAX_LABEL_LENGTH)}…` : shown;
}

/** Parses a URL that can have cookies and storage, or gives `null`. */
export function webUrl(text: unknown): URL | null {
  const url = (typeof text === 'string' || text instanceof URL) && URL.canParse(String(text)) ? new URL(text) : null;
  return url && /^https?:$/.test(url.protocol) ? url : null;
}
