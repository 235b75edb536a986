import { Document, isScalar, visit } from 'yaml';
import { isRecord } from '../../base/index.ts';
import type { CrawlRecord } from '../model/sink.ts';

/** The name in a record's data that holds the body of its file. */
export type BodyField = 'markdown' | 'text' | 'html';

/** All that a page's file is made from. It is JSON. */
export interface PageContent {
  url: string;
  data: unknown;
  body: BodyField;
  settled?: false;
  doubts?: string[];
}

export const EXTENSIONS: Readonly<Record<BodyField, string>> = { markdown: '.md', text: '.txt', html: '.html' };

const BODY_FIELDS = ['markdown', 'text', 'html'] as const;
const OWN_NAMES = ['url', 'title', 'settled', 'doubts'];
const ARTICLE_NAMES = ['byline', 'published', 'language', 'text', 'markdown'];
const PLAIN_KEY = /^[a-z_][\w.-]*$/i;
/** JSON leaves these as they are, but YAML parsers refuse them or take them for line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** The time of the fetch is left out, so that a page which has not changed gives the same file. */
export function contentOf({ sourceUrl, data: given, metadata }: CrawlRecord, body?: BodyField): PageContent {
  const data: unknown = JSON.parse(JSON.stringify(given));
  return {
    url: sourceUrl,
    data,
    body: body ?? BODY_FIELDS.find((name) => isRecord(data) && typeof data[name] === 'string') ?? 'markdown',
    settled: metadata.settled === false ? false : undefined,
    doubts: metadata.doubts?.length ? metadata.doubts : undefined,
  };
}

export function titleOf({ data }: PageContent): string | null {
  return isRecord(data) && typeof data.title === 'string' ? data.title : null;
}

/** A page's file: YAML front matter with all but the body, and then the body. */
export function pageTextOf(content: PageContent): string {
  const { url, data, body, settled, doubts } = content;
  const fields = new Map(isRecord(data) ? Object.entries(data) : [['data', data]]);
  // An article's text says again what its markdown does.
  if (body === 'markdown' && ARTICLE_NAMES.every((name) => fields.has(name))) fields.delete('text');
  const text = fields.get(body);
  if (typeof text === 'string') fields.delete(body);
  if (fields.get('title') === titleOf(content)) fields.delete('title');

  const matter = new Map<string, unknown>(Object.entries({ url, title: titleOf(content) }));
  for (const [name, value] of fields) {
    let key = name;
    while (OWN_NAMES.includes(key) || (key !== name && fields.has(key))) key = `data.${key}`;
    matter.set(key, value);
  }
  if (settled === false) matter.set('settled', settled);
  if (doubts) matter.set('doubts', doubts);
  const head = `---\n${yamlOf(matter)}---\n`;
  return typeof text === 'string' && text !== '' ? `${head}\n${text}${text.endsWith('\n') ? '' : '\n'}` : head;
}

/** Every text is quoted and on one line, so that parsers of YAML 1.1 and 1.2 agree, and no line of it is `---`. */
function yamlOf(matter: Map<string, unknown>): string {
  const document = new Document(matter, { compat: 'yaml-1.1' });
  visit(document, {
    Pair(_index, { key }) {
      if (isScalar(key)) key.type = PLAIN_KEY.test(String(key.value)) ? 'PLAIN' : 'QUOTE_DOUBLE';
    },
  });
  return document
    .toString({ defaultStringType: 'QUOTE_DOUBLE', doubleQuotedAsJSON: true, singleQuote: false, lineWidth: 0 })
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
