import sax from 'sax';
import { LimitError, parseUrl } from '../../base/index.ts';
import { JobFailure } from '../model/job-errors.ts';

export const MAX_ENTRY_CHARS = 8192;
const MAX_XML_DEPTH = 1000;
/** The roots of RSS 2.0, RSS 1.0 and Atom. */
const FEED_ROOT_NAMES = ['rss', 'rdf', 'feed'];
export const ROOT_NAMES = ['urlset', 'sitemapindex', ...FEED_ROOT_NAMES];
const FEED_ENTRY_NAMES = ['item', 'entry'];
/** What a feed may have and still be empty, and not some other format with the same root. */
const FEED_HEAD_NAMES = ['channel', 'title', 'id', 'updated'];

/** Takes an address that a sitemap lists, and says whether it is a URL that can be crawled. */
export type OnEntry = (address: string, details?: { isSitemap?: boolean; base?: string }) => boolean;

export function badSitemap(message: string, isRetryable = false): JobFailure {
  return new JobFailure('bad-sitemap', message, isRetryable);
}

interface OpenElement {
  /** The name without its prefix, in lower case. */
  name: string;
  prefix: string;
  attributes: Partial<Record<string, string>>;
  /** What its addresses are relative to. */
  base: string;
  /** Set if it stands for one page or sitemap. A feed's entry that has no link may name its page in another way. */
  entry?: { hasUrl: boolean; permalink: string | undefined };
  /** Its text, which is kept only for the child of an entry. */
  text?: string;
}

/** Reads the XML of a sitemap, an index or a feed, from its root on. It keeps only the elements that are open. */
export class XmlSitemap {
  // The lenient mode reads the unescaped ampersands that real sitemaps have, and never expands a declared entity.
  readonly #parser = sax.parser(false, { lowercase: true, strictEntities: true, noscript: true } as sax.SAXOptions);
  readonly #open: OpenElement[] = [];
  #hasClosedRoot = false;
  #hasUrl = false;
  #hasEntries = false;
  /** Whether it has the root of a feed, and nothing else of one so far. */
  #isBareFeed = false;

  constructor(
    private readonly url: string,
    private readonly onEntry: OnEntry,
  ) {
    const parser = this.#parser;
    parser.onopentag = (tag) => this.#onOpen(tag as sax.Tag);
    parser.onclosetag = () => this.#onClose();
    parser.ontext = parser.oncdata = (text) => {
      const element = this.#open.at(-1);
      if (element?.text !== undefined) element.text = (element.text + text).trimStart().slice(0, MAX_ENTRY_CHARS);
    };
    parser.onerror = ({ message }) => {
      if (/buffer length/i.test(message) && !/comment/.test(message))
        throw new LimitError(`The sitemap ${url} has a tag of over 64 KiB.`);
      parser.resume();
    };
  }

  write(text: string): void {
    this.#parser.write(text);
  }

  /** Throws unless the XML was whole, and listed something or was plainly empty. */
  end(): void {
    const [root] = this.#open;
    // A script that ran out of time may get to its end on another try.
    if (!this.#hasClosedRoot || (root && ROOT_NAMES.includes(root.name)))
      throw badSitemap(`The sitemap ${this.url} is cut short. The entries before the cut were read.`, true);
    if (!this.#hasUrl && (this.#hasEntries || this.#isBareFeed))
      throw badSitemap(`${this.url} is not a sitemap. None of its entries has a URL.`);
  }

  #onOpen({ name: written, attributes }: sax.Tag): void {
    const [root] = this.#open;
    const parent = this.#open.at(-1);
    const colon = written.lastIndexOf(':');
    const outerBase = parent?.base ?? this.url;
    const base = parseUrl(attributes['xml:base'], outerBase)?.href ?? outerBase;
    const element: OpenElement = {
      name: written.slice(colon + 1),
      prefix: written.slice(0, colon + 1),
      attributes,
      base,
    };
    if (this.#open.push(element) > MAX_XML_DEPTH)
      throw new LimitError(`The sitemap ${this.url} nests its XML over ${MAX_XML_DEPTH} levels deep.`);
    if (!root && FEED_ROOT_NAMES.includes(element.name)) this.#isBareFeed = true;
    // What follows the root is noise, unless it is another sitemap.
    if (!root || !parent || !ROOT_NAMES.includes(root.name)) return;
    const isFeed = FEED_ROOT_NAMES.includes(root.name);
    const isTop = parent === root || (isFeed && parent.name === 'channel');
    if (isTop && FEED_HEAD_NAMES.includes(element.name)) this.#isBareFeed = false;
    if (parent.entry) element.text = '';
    // A `url` that is not closed has the next one inside it.
    if (isFeed ? isTop && FEED_ENTRY_NAMES.includes(element.name) : isTop || isSitemapEntry(element)) {
      element.entry = { hasUrl: false, permalink: attributes['rdf:about'] };
      this.#hasEntries = true;
    }
  }

  #onClose(): void {
    const element = this.#open.pop();
    const parent = this.#open.at(-1);
    if (!element) return;
    const { entry, base } = element;
    if (!parent) this.#hasClosedRoot = true;
    if (entry?.permalink && !entry.hasUrl && /^https?:/i.test(entry.permalink)) this.#add(entry.permalink, { base });
    if (!parent?.entry) return;
    const { name, attributes } = element;
    if (name === 'guid' && attributes.ispermalink?.toLowerCase() !== 'false')
      parent.entry.permalink = element.text?.trim();
    const address = addressIn(element, parent)?.trim();
    const isSitemap = parent.name === 'sitemap' || this.#open[0]?.name === 'sitemapindex';
    if (address && this.#add(address, { isSitemap, base })) parent.entry.hasUrl = true;
  }

  #add(...entry: Parameters<OnEntry>): boolean {
    const isUrl = this.onEntry(...entry);
    this.#hasUrl ||= isUrl;
    return isUrl;
  }
}

function isSitemapEntry({ name, prefix }: OpenElement): boolean {
  return prefix === '' && (name === 'url' || name === 'sitemap');
}

/** The address of an entry's own page, if this child of the entry has it. Those of images and enclosures are not. */
function addressIn({ name, prefix, attributes, text }: OpenElement, entry: OpenElement): string | undefined {
  const isOwn = prefix === '' || prefix === entry.prefix;
  if (!FEED_ENTRY_NAMES.includes(entry.name)) return name === 'loc' && isOwn ? text : undefined;
  if (name !== 'link') return undefined;
  // A shop's feed has its links under a prefix, as in `g:link`.
  if (attributes.href === undefined) return isOwn || /^https?:/i.test(text ?? '') ? text : undefined;
  return /(?:^|\/)alternate$/i.test(attributes.rel?.trim() || 'alternate') ? attributes.href : undefined;
}
