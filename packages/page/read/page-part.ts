import { type CallOptions, is } from '../../base/index.ts';
import { type DataDocument, loadDataDocument } from '../../extract/index.ts';
import type { PartRequest } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { queryableDataOf } from './data-source.ts';

/** The options that choose a part of a page to read. The page itself is not changed. */
export interface PagePartOptions {
  /** Reads only the page's main content, without navigation, sidebars, adverts and footers. */
  mainOnly?: boolean;
  /** Leaves out the elements that match this selector, or any of these. */
  exclude?: string | readonly string[];
}

/** The options of `visibleText`. */
export interface VisibleTextOptions extends CallOptions, PagePartOptions {}

export const PART_RULES = { mainOnly: is.boolean, exclude: is.either(is.text, is.arrayOf(is.text)) };

/** What to ask the page for, or `null` if the options ask for all of it. */
export function partRequestOf({ mainOnly = false, exclude = [] }: PagePartOptions): PartRequest | null {
  return mainOnly || exclude.length > 0 ? { mainOnly, exclude: [exclude].flat() } : null;
}

/** A document that is data, without the elements that match these selectors. All of it is main content. */
export async function dataWithout(call: Call, data: DataDocument, exclude: string[] = []): Promise<DataDocument> {
  if (exclude.length === 0 || data.format !== 'xml') return data;
  await queryableDataOf(call);
  const excerpt = await callInPage(call, 'inspect', 'sourceExcerpt', null, exclude);
  const { DataDocument } = await loadDataDocument();
  return new DataDocument(excerpt ?? '', data.mediaType, data.url);
}
