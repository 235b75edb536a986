import type { Field, Fields } from '../../extract/index.ts';
import type { SpiderPage } from '../../index.ts';
import { crawlableUrl } from '../model/urls.ts';
import { isPageAddress, LINK } from './page-links.ts';

const HREF = { attribute: 'href', absolute: true } as const;
const LINKS_OF_MATCH = {
  own: HREF,
  around: { ...HREF, selector: 'xpath=ancestor::*[local-name()="a"][@href][1]' },
  inside: { ...HREF, selector: LINK, all: true },
} as const;
/** One field for all three, since each field that is empty is waited for. */
const ANY_LINK = { href: { ...HREF, selector: 'xpath=(ancestor-or-self::* | descendant::*)[@href]' } };

type Match = { own: string | null; around: string | null; inside: (string | null)[] };

/**
 * The links that each selector stands for. A match may be a link, a part of one such as its label, or an element that
 * holds links. While a selector has none, work that could bring one is waited for, up to `timeout`.
 */
export async function readSelectedLinks(
  page: SpiderPage,
  selectors: readonly string[],
  timeout: number,
): Promise<Map<string, URL[]>> {
  const fieldsOf = (some: readonly string[], fields: Fields): Fields =>
    Object.fromEntries(some.map((selector): [string, Field] => [selector, { selector, all: true, fields }]));
  const read = async (): Promise<Map<string, URL[]>> => {
    const found = await page.extractFields(fieldsOf(selectors, LINKS_OF_MATCH), { timeout: 0 });
    return new Map(selectors.map((selector) => [selector, (found[selector] as Match[]).flatMap(linksOf)]));
  };
  const links = await read();
  const empty = selectors.filter((selector) => links.get(selector)?.length === 0);
  if (empty.length === 0 || timeout === 0 || !page.lastReadiness?.ignored.length) return links;
  await page.extractFields(fieldsOf(empty, ANY_LINK), { timeout });
  return read();
}

function linksOf({ own, around, inside }: Match): URL[] {
  const urlsOf = (hrefs: (string | null)[]): URL[] => hrefs.flatMap((href) => (href && crawlableUrl(href)) || []);
  return (own ?? around) === null ? urlsOf(inside).filter(isPageAddress) : urlsOf([own ?? around]);
}
