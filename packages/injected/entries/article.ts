import { type ArticleDetails, findArticleDetails } from '../content/article-details.ts';
import { findArticle } from '../content/article.ts';
import { mapWholePage } from '../content/excerpts.ts';
import { classOf, visibleText } from '../dom/rendered.ts';
import { tagOf } from '../dom/elements.ts';
import { viewWithout } from '../inspect/page-part.ts';
import { isPermalink } from '../inspect/permalinks.ts';
import { plainHtmlOf } from '../inspect/plain-html.ts';
import { register } from '../shared/module.ts';

/** A page's article, with its body as plain HTML. */
export interface ArticleReading extends ArticleDetails {
  /** `null` if the page has no words of its own, though its frames may have. */
  html: string | null;
  /** The same without the captions of pictures, or `null` if it has none. */
  textHtml: string | null;
}

export default register('article', {
  read(exclude: string[]): ArticleReading | null {
    const view = viewWithout(exclude);
    const map = mapWholePage(view);
    if (!map) return null;
    const heading = map.headline?.element;
    const headline = heading
      ? visibleText(
          heading,
          (each) => view.excluded.has(each) || isPermalink(each, tagOf(each), classOf(each), heading),
        )
      : '';
    const details = findArticleDetails(map, headline);
    if (map.root.length === 0) return { ...details, html: null, textHtml: null };
    const { whole, text } = findArticle(map);
    return { ...details, html: plainHtmlOf(whole, view), textHtml: text === whole ? null : plainHtmlOf(text, view) };
  },
});
