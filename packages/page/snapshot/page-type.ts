import { parseUrl } from '../../base/index.ts';
import type { SomDocument } from '../../injected/index.ts';
import { isClickable, type Item } from './element.ts';
import type { Pagination } from './pagination.ts';
import type { SuggestedAction } from './suggestions.ts';

/** What a page is mainly for. `search` stands for a search form as well as for its results. */
export type PageType = 'login' | 'search' | 'article' | 'list' | 'form' | 'other';

/** A paragraph this long is prose, and this much prose is an article. */
const PROSE_CHARS = 80;
const ARTICLE_CHARS = 700;
const LIST_ITEMS = 5;
/** A character of these says about three times as much. */
const DENSE_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Hangul}]{4}/u;

export function pageTypeOf(
  items: Item[],
  page: SomDocument,
  actions: SuggestedAction[],
  pagination: Pagination | null,
): PageType {
  const core = items.filter(
    ({ regionRole, element }) => ['main', 'content', 'form', 'dialog'].includes(regionRole) && element.visible,
  );
  const withRole = (...roles: string[]): Item[] => core.filter(({ element }) => roles.includes(element.role));
  const lengths = withRole('paragraph')
    .map(({ length, element: { text = '' } }) => (length ?? text.length) * (DENSE_SCRIPT.test(text) ? 3 : 1))
    .filter((length) => length >= PROSE_CHARS);
  const prose = lengths.reduce((sum, length) => sum + length, 0);
  const links = withRole('link').length;
  // Teasers each have a link for a heading, where an article's headings are plain.
  const teasers = core.filter(
    ({ element }, index) =>
      element.role === 'heading' &&
      [core[index - 1], core[index + 1]].some(
        (next) => next?.element.role === 'link' && next.element.text?.includes(element.text ?? '\0'),
      ),
  ).length;
  const cards = core.filter(
    ({ element }, index) => element.role === 'heading' && core.slice(index + 1, index + 4).some(isClickable),
  ).length;
  const rows = Math.max(0, ...core.map(({ element: { attrs } }) => attrs?.rows?.length ?? attrs?.items?.length ?? 0));
  const fields = withRole('text_input', 'textarea', 'select', 'checkbox', 'radio').filter(
    ({ element }) => element.purpose !== 'search',
  ).length;
  const search = actions.find((action) => action.kind === 'search');
  const kinds = JSON.stringify([
    page.structured_data?.open_graph?.['og:type'],
    page.structured_data?.json_ld?.map((each) => each['@type']),
  ]);
  const headings = withRole('heading');
  const title = [page.title, ...headings.slice(0, 2).map(({ element }) => element.text)].join('\n');
  const query = parseUrl(page.url)?.searchParams;
  const suggests = (wanted: SuggestedAction['kind']): boolean => actions.some(({ kind }) => kind === wanted);

  const hasLittleElse = prose < ARTICLE_CHARS && teasers < LIST_ITEMS && !pagination && rows < LIST_ITEMS + 3;
  if (suggests('login') && hasLittleElse) return 'login';
  const hasQuery = search && (search.input.attrs?.value || query?.get(search.input.attrs?.name ?? 'q'));
  if (hasQuery || /search results|results for|suchergebnisse|résultats de/i.test(title)) return 'search';
  if (teasers >= 3 && teasers * 2 >= lengths.length && !/Article|Posting/.test(kinds)) return 'list';
  const isMostlyProse = prose > links * 25 || lengths.some((length) => length > ARTICLE_CHARS / 2);
  if (prose >= ARTICLE_CHARS && isMostlyProse) return 'article';
  if (/article|Posting/i.test(kinds) && lengths.length > 0) return 'article';
  if (fields >= 2 && fields * 2 > links && !pagination) return 'form';
  if (cards >= 3 && cards >= lengths.length) return 'list';
  const isBare = links + teasers < LIST_ITEMS && !pagination && fields === 0 && lengths.length < 2;
  if (isBare && core.some(({ element }) => element === search?.input)) return 'search';
  const isPaged = pagination && (pagination.pages.length > 0 || headings.length + links > LIST_ITEMS);
  if (isPaged || rows >= LIST_ITEMS || links >= 2 * LIST_ITEMS) return 'list';
  if (suggests('enter-code')) return 'form';
  return lengths.length >= 3 && headings.length > 0 ? 'article' : 'other';
}

const CODE = String.raw`(?<![\w*•+-])(\d{3}[ -]\d{3}|\d{4} \d{4}|(?:[A-Z]-)?\d{4,8}|(?=[A-Z-]*\d)[A-Z\d]{3,4}-?[A-Z\d]{2,4})(?![\w-]|[.,]\d)`;
const NAMED =
  /(?:verification|security|confirmation|one[- ]time|login|sign[- ]in|access|authentication|activation|2fa|your|this|following|enter(?: the)?|use(?: the)?) (?:code|pin)|\botp\b|passcode|one[- ]time password|(?:bestätigungs|sicherheits)code|code de (?:vérification|sécurité)|código de (?:verifica\S+|seguridad)|код(?: подтверждения)?|验证码|(?:認証|確認)コード/gi;
/** Between the words and the code. A number after "sent to" or "ending in" is a telephone's. */
const LEAD = String.raw`^(?:\s*(?:is|ist|est|es|lautet|below|to (?:continue|verify|confirm|log in|sign in)[a-z ]{0,25}?|for [\w. ]{1,30}? is|是|为|は))?[\s:：=–—"“-]*`;
const AFTER = new RegExp(LEAD + CODE);
const BEFORE = new RegExp(`${CODE} is (?:your|the) (?:\\S+ )?$`);
const ALONE = new RegExp(`^${CODE}$`);

/** A code that the page shows beside words that call it one. */
export function verificationCodeOf(items: Item[]): string | null {
  const texts = items.flatMap(({ element, longText }) =>
    element.visible
      ? (longText ?? element.text ?? element.attrs?.items?.map(({ text }) => text) ?? element.attrs?.rows?.flat() ?? [])
      : [],
  );
  for (const [index, text] of texts.entries()) {
    for (const { 0: words, index: at } of text.matchAll(NAMED)) {
      const before = text.slice(0, at) + (/^your /i.test(words) ? 'your ' : '');
      const onNextLines = texts.slice(index + 1, index + 3).map((next) => ALONE.exec(next));
      const code = AFTER.exec(text.slice(at + words.length)) ?? BEFORE.exec(before) ?? onNextLines.find(Boolean);
      if (code?.[1]) return /^[\d -]+$/.test(code[1]) ? code[1].replace(/\D/g, '') : code[1];
    }
  }
  return null;
}
