import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { DraglineError, ignore, LimitError } from '../../base/index.ts';
import { loadDecoder } from '../../extract/index.ts';
import { crawlableUrl } from '../model/urls.ts';
import { downloadError } from '../policy/downloader.ts';
import { badSitemap, type OnEntry } from './sitemap-xml.ts';
import { SitemapReader } from './sitemap-reader.ts';

const MAX_SITEMAP_BYTES = 50 * 2 ** 20;
const MAX_ENTRIES = 50_000;
/** An encoding is looked for in this much of the start. */
const HEAD_BYTES = 65_536;

/** What a sitemap lists: a page, or in an index another sitemap. */
export interface SitemapEntry {
  url: string;
  isSitemap: boolean;
}

/**
 * Reads a sitemap in any of its formats and encodings, gzipped or not, as it arrives. Past a limit, and for a file that is
 * cut short, it throws after the entries before that.
 */
export async function* parseSitemap(
  url: string,
  body: AsyncIterable<Uint8Array>,
  contentType?: string,
): AsyncGenerator<SitemapEntry[]> {
  const { redecode, streamDecoderFor } = await loadDecoder();
  let decoder: ReturnType<typeof streamDecoderFor> | undefined;
  const entries: SitemapEntry[] = [];
  let count = 0;
  const onEntry: OnEntry = (address, { isSitemap = false, base = url } = {}) => {
    // Servers call UTF-8 Latin-1 by default, and real Latin-1 is hardly ever valid UTF-8.
    const isDoubtful = decoder?.encoding === 'windows-1252' && /\P{ASCII}/u.test(address);
    const target = crawlableUrl(isDoubtful ? redecode(address, undefined) : address, base);
    if (!target) return false;
    if (++count > MAX_ENTRIES) throw new LimitError(`The sitemap ${url} passes the limit of 50,000 entries.`);
    entries.push({ url: target.href, isSitemap });
    return true;
  };
  const reader = new SitemapReader(url, onEntry);
  try {
    for await (const chunk of withWholeHead(limited(url, unzipped(limited(url, body))))) {
      decoder ??= streamDecoderFor(chunk.subarray(0, HEAD_BYTES), contentType);
      reader.write(decoder.decode(chunk, { stream: true }));
      if (entries.length > 0) yield entries.splice(0);
    }
    reader.end();
    yield entries;
  } catch (error) {
    yield entries;
    if (error instanceof DraglineError) throw error;
    const isDamaged = /^Z_/.test(String((error as NodeJS.ErrnoException).code));
    throw isDamaged ? badSitemap(`The gzip of ${url} is damaged.`) : downloadError(url, error);
  }
}

/** Joins the first chunks, so that what is made of the start does not depend on where they were cut. */
async function* withWholeHead(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of chunks) {
      held.push(chunk);
      size += chunk.length;
      if (size >= HEAD_BYTES) yield Buffer.concat(held.splice(0));
    }
  } finally {
    // Also before an error, so that the entries that did arrive are kept.
    if (held.length > 0) yield Buffer.concat(held);
  }
}

async function* limited(url: string, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_SITEMAP_BYTES) throw new LimitError(`The sitemap ${url} passes the limit of 50 MiB.`);
    if (chunk.length > 0) yield chunk;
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
