import { dataFormatOf, type Field, type Fields, mediaTypeOf } from '../../extract/index.ts';
import type { Navigation, SpiderPage } from '../../index.ts';
import { crawlableUrl } from '../model/urls.ts';
import { couldSignOut, saysSignOut } from '../policy/sign-out.ts';

/** A link as a page has it. */
export interface FoundLink {
  url: URL;
  /** Whether its words are the command to sign out. */
  saysSignOut: boolean;
  /** Whether its `rel` has `nofollow`. */
  isNofollow: boolean;
}

/** The links of a page, of which some may come twice, and whether the page asks that none of them be followed. */
export interface PageLinks {
  links: FoundLink[];
  isNofollow: boolean;
}

/** The elements that a crawl follows by default. */
export const LINK = 'a[href]:not([download]), area[href]';
const NOT_A_PAGE =
  /\.(?:png|jpe?g|gif|webp|avif|svg|ico|bmp|tiff?|mp[34]|webm|avi|mov|mkv|ogg|wav|flac|zip|gz|tgz|bz2|xz|7z|rar|tar|pdf|docx?|xlsx?|pptx?|exe|msi|dmg|iso|deb|rpm|apk|woff2?|ttf|css)$/i;
const LABELLED = '[alt], [aria-label], [title]';
const LABELS: Fields = { label: { attribute: 'aria-label' }, title: { attribute: 'title' }, alt: { attribute: 'alt' } };
const ALL_LABELS: Fields = { ...LABELS, pictures: { selector: LABELLED, all: true, fields: LABELS } };

const urlIn = (attribute: string): Field => ({ attribute, absolute: true });
const linksAt = (selector: string, attribute: string, more: Fields = {}): Field => ({
  selector,
  all: true,
  fields: { url: urlIn(attribute), text: {}, rel: { attribute: 'rel' }, ...more },
});
// Most links have no label, and reading the labels of all would double the cost.
const labelledAt = (selector: string): Field =>
  linksAt(`:is(${selector}):is(${LABELLED}, :has(${LABELLED}))`, 'href', ALL_LABELS);
const META_TAGS: Field = {
  selector: 'meta[name][content*="no" i]',
  all: true,
  fields: { name: { attribute: 'name' }, content: { attribute: 'content' } },
};
const FIELDS = {
  followed: {
    links: linksAt(LINK, 'href'),
    labelled: labelledAt(LINK),
    drawnLinks: linksAt('svg a:not([href])', 'xlink:href', ALL_LABELS),
    frames: { selector: 'frame[src]', all: true, fields: { url: urlIn('src') } },
    metaTags: META_TAGS,
  },
  any: { links: linksAt('[href]', 'href'), labelled: labelledAt('[href]'), metaTags: META_TAGS },
} satisfies Record<string, Fields>;

type Labels = Partial<Record<'label' | 'title' | 'alt', string | null>>;
type LinkRow = Labels & { url: string | null; text?: string | null; rel?: string | null; pictures?: Labels[] };
type Reading = Record<'links' | 'labelled' | 'drawnLinks' | 'frames', LinkRow[] | undefined> & {
  metaTags: { name: string; content: string }[];
};

/** These directives have a value after a colon, where any other word before a colon names a crawler. */
const DIRECTIVE_WITH_VALUE = /^(?:max-[\w-]+|unavailable_after)$/;

/**
 * Reads a page's links as they are now, in one round trip: those that a crawl follows by default, or any element with
 * an `href`. `agent` is the name that the page's robots rules know the crawler by.
 */
export async function readPageLinks(
  page: SpiderPage,
  { url: pageUrl, headers }: Navigation,
  kind: keyof typeof FIELDS,
  agent: string,
): Promise<PageLinks> {
  const token = (/^[\w-]+/.exec(agent)?.[0] ?? agent).toLowerCase();
  const isNofollowByHeader = forbidsFollowing(headers['x-robots-tag'] ?? '', token);
  // A feed or a sitemap has its links in other elements than a page has.
  if (dataFormatOf(mediaTypeOf(headers['content-type'])) !== null) {
    const listed = kind === 'followed' ? await page.links({ timeout: 0 }) : [];
    const links = listed.flatMap(({ url, rel }) => linkOf({ url, rel: rel.join(' ') }, pageUrl) ?? []);
    return { links, isNofollow: isNofollowByHeader };
  }
  const fields: Fields = FIELDS[kind];
  const reading = (await page.extractFields(fields, { timeout: 0 })) as unknown as Reading;
  const { links = [], labelled = [], drawnLinks = [], frames = [], metaTags } = reading;
  const isNofollowByTag = metaTags.some(
    ({ name, content }) => ['robots', token].includes(name.trim().toLowerCase()) && forbidsFollowing(content, token),
  );
  const found = [...links, ...drawnLinks, ...frames, ...labelled].flatMap((row) => linkOf(row, pageUrl) ?? []);
  return { links: found, isNofollow: isNofollowByHeader || isNofollowByTag };
}

/** Whether an address may be that of a page, and does not name an image, an archive or a similar file. */
export function isPageAddress({ pathname }: URL): boolean {
  return !NOT_A_PAGE.test(pathname);
}

function linkOf(row: LinkRow, pageUrl: string): FoundLink | null {
  const url = row.url === null ? null : crawlableUrl(row.url, pageUrl);
  if (!url) return null;
  const labels = [row, ...(row.pictures ?? [])].flatMap(({ label, title, alt }: Labels) => [label, title, alt]);
  const words = { text: row.text ?? '', labels: labels.filter((each): each is string => !!each) };
  return {
    url,
    // A link to its own page, such as `#`, does its work by script.
    saysSignOut: saysSignOut(words) && couldSignOut(url) && url.href !== crawlableUrl(pageUrl)?.href,
    isNofollow: /(?:^|[\s,])nofollow(?:$|[\s,])/i.test(row.rel ?? ''),
  };
}

/** Reads rules such as `noindex, nofollow` or `otherbot: none`, in which a crawler's name holds until the next. */
export function forbidsFollowing(rules: string, agent: string): boolean {
  let applies = true;
  for (const rule of rules.toLowerCase().split(/[,;]/)) {
    const [, name, directives = ''] = /^(?:([\w*-]+)\s*:)?(.*)$/s.exec(rule.trim()) ?? [];
    if (name !== undefined && DIRECTIVE_WITH_VALUE.test(name)) continue;
    if (name !== undefined) applies = name === agent || name === '*' || name === 'robots';
    if (applies && !directives.includes(':') && /(?:^|\s)(?:nofollow|none)(?:$|\s)/.test(directives)) return true;
  }
  return false;
}
