import { type CallOptions, ElementNotFoundError, is, show } from '../../base/index.ts';
import { loadMarkdown } from '../../extract/index.ts';
import type { FoundElement, PageLink, PageMetadata, Table } from '../../injected/index.ts';
import { callInPage } from '../call/in-page.ts';
import { checkSelector } from '../elements/queries.ts';
import { readGuarded } from '../read/inspect.ts';
import { SEARCH_RULES, type SearchOptions, searchPage, type SearchResult } from '../read/search.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import { awaitedDom } from './awaited-dom.ts';
import { FrameNodes } from './frame-nodes.ts';
import { handlesOf } from './node-handle.ts';
import type { Snapshot } from './snapshot.ts';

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

const FIND_RULES = { attributes: is.arrayOf(is.text), maxResults: is.count, includeText: is.boolean };
const timeout = 8000;

/** Reading a page without knowing its markup. Like `content`, each waits for readiness [8 s] and throws on an interstitial. */
export abstract class FrameInspect extends FrameNodes {
  /** The document as a chain that runs in one round trip when awaited: `await page.document.querySelector('h1').textContent`. */
  get document(): AwaitedDom<Document> {
    return awaitedDom({ run: (spec, work) => this.runner.run(spec, work), handlesOf });
  }

  /** Finds text or a regular expression in the visible text, also across inline tags. */
  searchPage(pattern: string | RegExp, options?: SearchOptions): Promise<SearchResult> {
    return this.runner.run({ label: 'searchPage', options, rules: SEARCH_RULES, timeout }, (call) =>
      searchPage(call, pattern, options),
    );
  }

  /** The tag, text and attributes of the first matches, with `href` and `src` absolute, and the count of all. */
  findElements(selector: string, options?: FindOptions): Promise<{ elements: FoundElement[]; total: number }> {
    return this.runner.run({ label: 'findElements', options, rules: FIND_RULES, timeout }, (call) => {
      const { attributes, maxResults = 20, includeText = true } = options ?? {};
      checkSelector('findElements', selector);
      return readGuarded(call, (reader) =>
        callInPage(
          reader,
          'inspect',
          'findElements',
          selector,
          attributes ? [...attributes] : null,
          maxResults,
          includeText,
        ),
      );
    });
  }

  /** The text that the page shows, a block a line. */
  visibleText(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'visibleText', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'searchText', null)),
    );
  }

  /** What is rendered, as markdown with tables and absolute links. */
  markdown(options?: MarkdownOptions): Promise<string> {
    return this.runner.run(
      { label: 'markdown', options, rules: { selector: is.string, mainOnly: is.boolean }, timeout },
      async (call) => {
        const selector = options?.selector === undefined ? null : checkSelector('markdown', options.selector);
        const [html, { toMarkdown }] = await Promise.all([
          readGuarded(call, (reader) =>
            callInPage(reader, 'inspect', 'plainHtml', selector, options?.mainOnly ?? false),
          ),
          loadMarkdown(),
        ]);
        if (html === null) throw new ElementNotFoundError(`markdown: nothing matches ${show(selector)}.`);
        return toMarkdown(html);
      },
    );
  }

  /** The visible data tables, or those that a selector names, with their spans resolved. */
  tables(options?: CallOptions & { selector?: string }): Promise<Table[]> {
    return this.runner.run({ label: 'tables', options, rules: { selector: is.string }, timeout }, (call) => {
      const selector = options?.selector === undefined ? null : checkSelector('tables', options.selector);
      return readGuarded(call, (reader) => callInPage(reader, 'inspect', 'tables', selector));
    });
  }

  /** Every link in the order of the page, but those to `javascript:`. */
  links(options?: CallOptions): Promise<PageLink[]> {
    return this.runner.run({ label: 'links', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'links')),
    );
  }

  /** The title, description, canonical URL, language, Open Graph and JSON-LD. */
  metadata(options?: CallOptions): Promise<PageMetadata> {
    return this.runner.run({ label: 'metadata', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'metadata')),
    );
  }

  /** The page as regions and typed elements, which can be listed, searched and acted on. */
  snapshot(options?: CallOptions): Promise<Snapshot> {
    return this.runner.run({ label: 'snapshot', options, timeout }, async (call) =>
      (await import('./take-snapshot.ts')).takeSnapshot(call),
    );
  }
}
