import { redactUrl } from './redact.ts';

export function withoutFragment(url: string): string {
  const at = url.indexOf('#');
  return at < 0 ? url : url.slice(0, at);
}

const MAX_SHOWN_CHARS = 160;

/** A URL as it is shown in a list of work. */
export function shortUrl(url: string): string {
  const shown = redactUrl(url.slice(0, 2 * MAX_SHOWN_CHARS));
  return shown.length > MAX_SHOWN_CHARS ? `${shown.slice(0, MAX_SHOWN_CHARS)}…` : shown;
}

/** Parses a URL that can have cookies and storage, or gives `null`. */
export function parseWebUrl(text: unknown): URL | null {
  const url = (typeof text === 'string' || text instanceof URL) && URL.canParse(String(text)) ? new URL(text) : null;
  return url && /^https?:$/.test(url.protocol) ? url : null;
}
