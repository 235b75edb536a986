import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import sax from 'sax';
import { DraglineError, ignore, LimitError } from '../../base/index.ts';
import { JobFailure } from '../model/job-errors.ts';
import { downloadError } from '../policy/downloader.ts';

const MAX_SITEMAP_BYTES = 50 * 2 ** 20;
const MAX_ENTRIES = 50_000;
const MAX_ENTRY_CHARS = 8192;
const MAX_XML_DEPTH = 100;

/** What a sitemap lists: a page, or in an index another sitemap. */
export interface SitemapEntry {
  url: string;
  isSitemap: boolean;
}

/** Reads XML or plain text, gzipped or not, as it arrives. Past a limit it throws, after the entries before that. */
export async function* parseSitemap(url: string, body: AsyncIterable<Uint8Array>): AsyncGenerator<SitemapEntry[]> {
  const decoder = new TextDecoder();
  const entries: SitemapEntry[] = [];
  let parser: Parser | undefined;
  let count = 0;
  const take = function* (): Generator<SitemapEntry[]> {
    const room = MAX_ENTRIES - count;
    count += entries.length;
    yield entries.splice(0).slice(0, room);
    if (count > MAX_ENTRIES) throw new LimitError(`The sitemap ${url} passes the limit of 50,000 entries.`);
  };
  try {
    for await (const chunk of limited(url, unzipped(limited(url, body)))) {
      const text = decoder.decode(chunk, { stream: true });
      if (!parser && text.trim() === '') continue;
      parser ??= text.trimStart().startsWith('<') ? xmlParser(url, entries) : textParser(entries);
      parser.write(text);
      yield* take();
    }
    parser?.end();
    yield* take();
  } catch (error) {
    if (error instanceof DraglineError) throw error;
    const isDamaged = /^Z_/.test(String((error as NodeJS.ErrnoException).code));
    throw isDamaged
      ? new JobFailure('bad-sitemap', `The gzip of ${url} is damaged.`, false)
      : downloadError(url, error);
  }
}

interface Parser {
  write(text: string): void;
  end(): void;
}

async function* limited(url: string, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_SITEMAP_BYTES) throw new LimitError(`The sitemap ${url} passes the limit of 50 MiB.`);
    yield chunk;
  }
}

/** Servers label gzip in every way, so its first byte decides. No text starts with that. */
async function* unzipped(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const first = await chunks.next();
  if (first.done) return;
  const whole = (async function* () {
    yield first.value;
    yield* chunks;
  })();
  yield* first.value[0] === 0x1f
    ? (pipeline(Readable.from(whole), createGunzip(), ignore) as AsyncIterable<Uint8Array>)
    : whole;
}

function textParser(entries: SitemapEntry[]): Parser {
  let rest = '';
  const write = (text: string): void => {
    const lines = (rest + text).split(/[\r\n]+/);
    rest = (lines.pop() ?? '').slice(0, MAX_ENTRY_CHARS);
    for (const line of lines) if (/^\s*https?:/i.test(line)) entries.push({ url: line.trim(), isSitemap: false });
  };
  return { write, end: () => write('\n') };
}

/** The lenient mode reads the unescaped ampersands that real sitemaps have, and never expands a declared entity. */
function xmlParser(url: string, entries: SitemapEntry[]): Parser {
  const parser = sax.parser(false, { lowercase: true, strictEntities: true } as sax.SAXOptions);
  const path: string[] = [];
  let location = '';
  const isLocation = (): boolean => path.length === 3 && path[2] === 'loc';
  parser.onopentag = ({ name }) => {
    path.push(name.replace(/^.*:/, ''));
    if (!['urlset', 'sitemapindex'].includes(path[0] ?? '') || path.length > MAX_XML_DEPTH)
      throw new JobFailure('bad-sitemap', `${url} is not a sitemap.`, false);
    if (isLocation()) location = '';
  };
  parser.ontext = parser.oncdata = (text) => {
    if (isLocation()) location = (location + text).trim().slice(0, MAX_ENTRY_CHARS);
  };
  parser.onclosetag = () => {
    if (isLocation()) entries.push({ url: location, isSitemap: path[0] === 'sitemapindex' });
    path.pop();
  };
  parser.onerror = ({ message }) => {
    if (/buffer length/i.test(message)) throw new LimitError(`The sitemap ${url} has a tag of over 64 KiB.`);
    parser.resume();
  };
  return { write: (text) => parser.write(text), end: () => parser.flush() };
}
