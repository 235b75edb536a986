import type { CallOptions } from '../../base/index.ts';
import { languageOf, loadMarkdown, readDate, toPlainText } from '../../extract/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { dataOf } from './data-source.ts';
import { startFrameWalk } from './frames.ts';
import { readGuarded } from './inspect.ts';
import { readDocument } from './markdown.ts';
import { dataWithout, type PagePartOptions } from './page-part.ts';

/** The options of `article`. */
export interface ArticleOptions extends CallOptions, Pick<PagePartOptions, 'exclude'> {}

/** The article on a page, without the rest of the page. */
export interface Article {
  /** The headline, without the name of the site. It is empty if the page has no title. */
  title: string;
  /** The names of the authors, or `null` if the page gives none. */
  byline: string | null;
  /** When it was first published, in ISO 8601, or `null` if the page gives no date that can be read without a guess. */
  published: string | null;
  /** The language tag that the page declares, such as `en-GB`, or `null`. */
  language: string | null;
  /** The body as plain text, with a blank line between paragraphs. It has no headline, and no captions of pictures. */
  text: string;
  /** The body as markdown, with its links, pictures and captions. It has no headline. */
  markdown: string;
}

const NO_DETAILS = { title: '', byline: null, published: null, language: null };

/** The first of the texts that is a date. */
function firstDate(texts: string[], language: string | null): string | null {
  for (const text of texts) {
    const outcome = readDate(text, { language: languageOf(language), isChosen: false });
    if ('value' in outcome) return outcome.value;
  }
  return null;
}

/** The main content of a page that is only frames. */
async function readFrames(call: Call, exclude: string[]): Promise<string> {
  const request = { selector: null, exclude, mainOnly: true, includeHidden: false, frames: null };
  const html = await readDocument(call, request, startFrameWalk());
  return typeof html === 'string' ? html : '';
}

export async function article(call: Call, options: ArticleOptions = {}): Promise<Article> {
  const exclude = [options.exclude ?? []].flat();
  const [reading, { toMarkdown }] = await Promise.all([
    readGuarded(call, async (reader) => {
      const data = await dataOf(reader);
      return data ? dataWithout(reader, data, exclude) : callInPage(reader, 'article', 'read', exclude);
    }),
    loadMarkdown(),
  ]);
  if (!reading) return { ...NO_DETAILS, text: '', markdown: '' };
  if ('source' in reading) {
    const { title, language } = reading.metadata();
    return { ...NO_DETAILS, title, language, text: reading.text(), markdown: reading.markdown() };
  }
  const { title, byline, dates, language } = reading;
  const html = reading.html ?? (await readFrames(call, exclude));
  const [text, markdown] = [toPlainText(reading.textHtml ?? html), toMarkdown(html)];
  return { title, byline, published: firstDate(dates, language), language, text, markdown };
}
