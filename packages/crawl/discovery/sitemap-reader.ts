import { badSitemap, MAX_ENTRY_CHARS, type OnEntry, ROOT_NAMES, XmlSitemap } from './sitemap-xml.ts';

const COMMENT_OR_ROOT = new RegExp(`<!--|<(?:[\\w.-]{1,40}:)?(?:${ROOT_NAMES.join('|')})[\\s/>]`, 'i');
/** More than the longest text that `COMMENT_OR_ROOT` matches, which the end of a chunk may cut. */
const OVERLAP_CHARS = 64;
const HTML_PAGE = /<(?:!doctype html|html|head|body|title)[\s>]/i;
/** Lines with a URL are held back, since they may be noise before XML. This many make it a text sitemap. */
const MAX_HELD_LINES = 1000;

/**
 * Finds out whether a sitemap is XML or a list of URLs, and reads it as that. Whatever comes before the root of the XML is
 * passed over, such as the warnings that PHP prints.
 */
export class SitemapReader {
  #xml: XmlSitemap | undefined;
  /** The end of the text so far, which has still to be searched for a root. */
  #unsearched = '';
  #isInComment = false;
  #partialLine = '';
  #isHtml = false;
  readonly #heldLines: string[] = [];
  #isList = false;
  #hasListedUrl = false;

  constructor(
    private readonly url: string,
    private readonly onEntry: OnEntry,
  ) {}

  write(text: string): void {
    if (this.#xml) return this.#xml.write(text);
    const fromRoot = this.#isList ? null : this.#findRoot(text);
    if (fromRoot === null) return this.#readLines(text);
    this.#xml = new XmlSitemap(this.url, this.onEntry);
    this.#xml.write(fromRoot);
  }

  /** Throws if what was read is no sitemap, or not a whole one. */
  end(): void {
    if (this.#xml) return this.#xml.end();
    this.#readLines('\n');
    if (this.#isHtml && !this.#isList) throw badSitemap(`${this.url} is not a sitemap. It is an HTML page.`);
    this.#releaseLines();
    if (!this.#hasListedUrl) throw badSitemap(`${this.url} is not a sitemap. It lists no URL.`);
  }

  /** The text from the root on, once that has come. */
  #findRoot(added: string): string | null {
    let text = this.#unsearched + added;
    for (;;) {
      const match = (this.#isInComment ? /-->/ : COMMENT_OR_ROOT).exec(text);
      if (!match) break;
      if (!this.#isInComment && match[0] !== '<!--') return text.slice(match.index);
      this.#isInComment = !this.#isInComment;
      text = text.slice(match.index + match[0].length);
    }
    this.#unsearched = text.slice(-OVERLAP_CHARS);
    return null;
  }

  #readLines(text: string): void {
    const lines = (this.#partialLine + text).split(/[\r\n]+/);
    this.#partialLine = (lines.pop() ?? '').trimStart().slice(0, MAX_ENTRY_CHARS);
    for (const line of lines) {
      const start = line.trim().slice(0, MAX_ENTRY_CHARS);
      if (!/^https?:/i.test(start)) this.#isHtml ||= HTML_PAGE.test(start);
      else if (this.#isList || !this.#isHtml) this.#heldLines.push(start);
    }
    this.#isList ||= this.#heldLines.length >= MAX_HELD_LINES;
    if (this.#isList) this.#releaseLines();
  }

  #releaseLines(): void {
    for (const line of this.#heldLines.splice(0)) if (this.onEntry(line)) this.#hasListedUrl = true;
  }
}
