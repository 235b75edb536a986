import { type CallOptions, ElementNotFoundError, is, show } from '../../base/index.ts';
import { loadMarkdown } from '../../extract/index.ts';
import type { FoundElement, Modules } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import { type ArgumentsOf, callInPage, type ResultOf } from '../call/in-page.ts';
import { checkSelector } from '../elements/queries.ts';
import { readWhenReady } from './content.ts';

/** Does a read once the page is complete, and looks for an interstitial in the same round trip. */
export function readGuarded<T>(call: Call, read: (reader: Call) => Promise<T>): Promise<T> {
  return readWhenReady(call, async (reader, request) => {
    const [value, evidence] = await Promise.all([read(reader), callInPage(reader, 'core', 'evidence', request)]);
    return [evidence, value];
  });
}

/** The options of `findElements`. */
export interface FindOptions extends CallOptions {
  /** The attributes to read. Default: all. */
  attributes?: readonly string[];
  /** The most elements to return, 20 by default. */
  maxResults?: number;
  /** Whether to read each element's text, `true` by default. */
  includeText?: boolean;
}

/** The options of `markdown`. */
export interface MarkdownOptions extends CallOptions {
  /** Converts only the elements that match this selector. */
  selector?: string;
  /** Converts only the page's main area, without navigation, asides and footers. */
  mainOnly?: boolean;
}

export const FIND_RULES = { attributes: is.arrayOf(is.text), maxResults: is.count, includeText: is.boolean };
export const MARKDOWN_RULES = { selector: is.string, mainOnly: is.boolean };

/** Calls a function of the in-page module `inspect`, once the page is complete. */
export function inspect<N extends keyof Modules['inspect']>(
  call: Call,
  name: N,
  ...args: ArgumentsOf<Modules['inspect'][N]>
): Promise<ResultOf<Modules['inspect'][N]>> {
  return readGuarded(call, (reader) => callInPage(reader, 'inspect', name, ...args));
}

export function findElements(
  call: Call,
  selector: string,
  options: FindOptions = {},
): Promise<{ elements: FoundElement[]; total: number }> {
  const { attributes, maxResults = 20, includeText = true } = options;
  checkSelector(call, selector);
  return inspect(call, 'findElements', selector, attributes ? [...attributes] : null, maxResults, includeText);
}

export async function markdown(call: Call, options: MarkdownOptions = {}): Promise<string> {
  const selector = options.selector ?? null;
  const [html, { toMarkdown }] = await Promise.all([
    inspect(call, 'plainHtml', selector, options.mainOnly ?? false),
    loadMarkdown(),
  ]);
  if (html === null) throw new ElementNotFoundError(`markdown: nothing matches ${show(selector)}.`);
  return toMarkdown(html);
}
