import { InvalidArgumentError } from '../../base/index.ts';
import type { Cookie } from '../../protocol/index.ts';
import type { StateSource } from '../options/saved-state.ts';
import { completeCookie, goesTo, isExpired } from './cookies.ts';
import { loadState } from './state-file.ts';

/** Reads a state, and gives the `Cookie` header that a page with that state sends when it goes to a URL. It may be empty. */
export async function loadCookieHeaders(label: string, state: StateSource): Promise<(url: URL) => string> {
  const { cookies: inputs } = await loadState(label, state);
  const cookies = inputs.flatMap(validCookies).sort((a, b) => b.path.length - a.path.length);
  return (url) => {
    const isInPartition = ({ partitionKey }: Cookie): boolean =>
      !partitionKey || `.${url.hostname}`.endsWith(`.${new URL(partitionKey).hostname}`);
    const sent = cookies.filter((cookie) => goesTo(cookie, url) && !isExpired(cookie) && isInPartition(cookie));
    const header = sent.map(({ name, value }) => (name === '' ? value : `${name}=${value}`)).join('; ');
    // A header's text is one character for each byte.
    return Buffer.from(header).toString('latin1');
  };
}

/** As in a browser, one bad cookie does not lose the rest. */
function validCookies(input: unknown): Cookie[] {
  try {
    return [completeCookie(input)];
  } catch (error) {
    if (error instanceof InvalidArgumentError) return [];
    throw error;
  }
}
