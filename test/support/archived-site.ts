import { gzipSync } from 'node:zlib';
import { PROSE, type Site } from './site.ts';

type Part = string | number[] | Buffer;

const bytesOf = (...parts: Part[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));

const SHIFT_JIS = [0x93, 0xfa, 0x96, 0x7b, 0x87, 0x90, 0xed, 0x40];
const WINDOWS_1251 = [0xcf, 0xf0, 0xe8];
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const GIF = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');

/** Adds two pages that share parts which a browser decodes or caches. `bodies` has the right bytes for each URL. */
export function addArchivedPages(site: Site) {
  const bodies = new Map<string, Buffer>();
  const serve = (type: string, parts: Part[], headers: Record<string, string | string[]> = {}, status = 200) => {
    const body = bytesOf(...parts);
    const sent = headers['content-encoding'] ? gzipSync(body) : body;
    const url = site.route((req, res) => {
      if (headers.etag && req.headers['if-none-match']) res.writeHead(304, { etag: headers.etag }).end();
      else res.writeHead(status, { 'content-type': type, ...headers }).end(sent);
    });
    bodies.set(url, body);
    return url;
  };
  const cached = { 'cache-control': 'max-age=999' };
  const revalidated = { 'cache-control': 'no-cache', etag: '"1"' };
  const scripts = [
    serve('text/javascript', ['/*', WINDOWS_1251, '*/'], cached),
    serve('text/javascript', [BYTE_ORDER_MARK, '/*é*/']),
    serve('text/javascript', ['/*é*/'], revalidated),
    serve('text/javascript', ['/*日本*/'], { 'content-encoding': 'gzip' }),
    serve('text/html', ['No such script, é'], {}, 404),
  ];
  const data = [
    serve('application/json', ['{"name":"é"}'], revalidated),
    serve('application/octet-stream', [[0, 1, 0xff, 0xfe]]),
    serve('application/octet-stream', ['é']),
    serve('application/octet-stream', ['日本']),
    serve('text/plain', ['Gone'], {}, 410),
    serve('text/plain', [BYTE_ORDER_MARK, 'é'], { 'content-encoding': 'gzip' }),
  ];
  const frame = serve('text/html; charset=windows-1251', ['<p>', WINDOWS_1251]);
  bodies.set(site.crossSite(frame), bodies.get(frame)!).delete(frame);
  const markup = [
    '<!doctype html><link rel="icon" href="data:,">',
    `<link rel="stylesheet" href="${serve('text/css', ['/*é*/'], cached)}">`,
    ...scripts.map((url) => `<script src="${url}"></script>`),
    `<img src="${serve('image/gif', [GIF], cached)}"><iframe src="${site.crossSite(frame)}"></iframe>`,
    `<script>window.loaded = Promise.all(${JSON.stringify(data)}.map((url) => fetch(url).then((r) => r.blob())))</script>`,
    PROSE,
  ].join('');
  const pages = [1, 2].map((n) => serve('text/html; charset=shift_jis', [markup, `<h1>${n}`, SHIFT_JIS], revalidated));
  return { pages, bodies, serve };
}
