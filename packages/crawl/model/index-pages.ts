import { parseWebUrl } from '../../base/index.ts';

/** The names of the files that servers send for a directory, as the source of a regular expression. */
export const INDEX_FILE = String.raw`(?:index|default)\.(?:[sx]?html?|php|aspx?|jsp|cfm|cgi)`;

const ENDS_IN_INDEX_FILE = new RegExp(`/${INDEX_FILE}$`, 'i');

/** Gives `/docs/` for `/docs/index.html` and its like, with the same query and fragment. Any other URL stays as it is. */
export function withoutIndexFile(url: string): string {
  const parsed = parseWebUrl(url);
  if (!parsed || !ENDS_IN_INDEX_FILE.test(parsed.pathname)) return url;
  parsed.pathname = parsed.pathname.replace(ENDS_IN_INDEX_FILE, '/');
  return parsed.href;
}
