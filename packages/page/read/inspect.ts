import { type CallOptions, is } from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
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
  /** Default 20. */
  maxResults?: number;
  /** Default `true`. */
  includeText?: boolean;
}

/** The options of `markdown`. */
export interface MarkdownOptions extends CallOptions {
  /** Only these elements. */
  selector?: string;
  /** Only the main area, without navigation, asides and footers. */
  mainOnly?: boolean;
}

export const FIND_RULES = { attributes: is.arrayOf(is.text), maxResults: is.count, includeText: is.boolean };
