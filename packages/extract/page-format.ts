import type { CallOptions } from '../base/index.ts';

/** The forms in which a page's content can be kept. */
export const PAGE_FORMATS = ['markdown', 'text', 'html', 'article'] as const;

/** A form in which a page's content can be kept. */
export type PageFormat = (typeof PAGE_FORMATS)[number];

/** Which part of a page to read. */
interface PagePart {
  mainOnly?: boolean;
  exclude?: string | readonly string[];
}

type ReadPart<T> = (options: CallOptions & PagePart) => Promise<T>;
type ArticleData = Record<'title' | 'text' | 'markdown', string>;

/** The methods of a page that give its content. */
export interface FormattablePage {
  markdown: ReadPart<string>;
  visibleText: ReadPart<string>;
  content: ReadPart<string>;
  article: ReadPart<ArticleData>;
}

/** Reads a page's content in a format. */
export function readFormat(
  page: FormattablePage,
  format: PageFormat,
  { mainOnly, ...options }: CallOptions & PagePart,
): Promise<string | ArticleData> {
  // An article is main content in any case.
  if (format === 'article') return page.article(options);
  return page[format === 'html' ? 'content' : format === 'text' ? 'visibleText' : format]({ ...options, mainOnly });
}
