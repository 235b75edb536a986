import { is, type Rule } from './validate.ts';

/**
 * A test of a URL. A string without `*` matches a URL that contains it. A string with `*` must match the whole URL,
 * where `*` stands for any run of characters. A regular expression or a function is applied to the URL.
 */
export type UrlPattern = string | RegExp | ((url: string) => boolean);

/** The types of request that can be blocked or routed. */
export const BLOCKABLE_TYPES = 'document script stylesheet xhr fetch image media font eventsource ping other'.split(
  ' ',
);

export const URL_PATTERN: Rule = is.rule(
  'a URL pattern: a string, a regular expression or a function',
  (value) => is.text.accepts(value) || value instanceof RegExp || typeof value === 'function',
);

/** Returns a function that says whether a URL matches any of the patterns. */
export function urlMatcher(patterns: UrlPattern | readonly UrlPattern[]): (url: string) => boolean {
  const tests = [patterns].flat().map(matcherOf);
  return (url) => tests.some((test) => test(url));
}

function matcherOf(pattern: UrlPattern): (url: string) => boolean {
  if (typeof pattern === 'function') return pattern;
  if (pattern instanceof RegExp) return (url) => url.search(pattern) >= 0;
  const [first = '', ...rest] = pattern.split(/\*+/);
  const last = rest.pop();
  if (last === undefined) return (url) => url.includes(pattern);
  // Taking each part at its first place needs no backtracking, however long a page makes its URLs.
  return (url) => {
    let at = url.startsWith(first) ? first.length : -1;
    for (const part of rest) {
      const found = at < 0 ? -1 : url.indexOf(part, at);
      at = found < 0 ? -1 : found + part.length;
    }
    return at >= 0 && url.length - last.length >= at && url.endsWith(last);
  };
}
