import { createHash, randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import { isCompressed } from '../../base/index.ts';
import type { ArchivedExchange } from '../model/archive.ts';

type Field = [name: string, value: string];

const BASE32_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
/** The prefix under which replay tools know a header that no longer applies. */
const ORIGINAL_PREFIX = 'X-Archive-Orig-';
/** Headers that describe a body in its content coding. */
const OF_CODED_BODY = /^(?:content-(?:encoding|md5|digest)|(?:repr-)?digest)$/i;

/** The record that comes before the others of a crawl. */
export function warcinfoRecord(crawlId: string, fileName: string): Buffer {
  const about = lines([
    ['software', 'dragline'],
    ['format', 'WARC File Format 1.1'],
    ['conformsTo', 'https://iipc.github.io/warc-specifications/specifications/warc-format/warc-1.1/'],
  ]);
  const fields: Field[] = [
    ['WARC-Type', 'warcinfo'],
    ['WARC-Record-ID', recordId(crawlId)],
    ['WARC-Date', new Date().toISOString()],
    ['WARC-Filename', fileName],
    ['Content-Type', 'application/warc-fields'],
  ];
  return record(fields, Buffer.from(about));
}

/** The `response` record of an exchange, and its `request` record. */
export function exchangeRecords(exchange: ArchivedExchange, crawlId: string): Buffer[] {
  const { url, sentAt, head, body, requestBody, truncated, isExact } = exchange;
  const responseId = recordId();
  const fieldsOf = (type: string, id: string, payload: Buffer): Field[] => [
    ['WARC-Type', type],
    ['WARC-Record-ID', id],
    ['WARC-Date', sentAt.toISOString()],
    // A browser leaves a few characters in a URL that a reader could take for its end.
    ['WARC-Target-URI', url.replace(/[\s<>]/g, encodeURIComponent)],
    ['WARC-Warcinfo-ID', recordId(crawlId)],
    ['WARC-Payload-Digest', digestOf(payload)],
    ['Content-Type', `application/http; msgtype=${type}`],
  ];
  const responseFields = fieldsOf('response', responseId, body);
  if (head.protocol) responseFields.push(['WARC-Protocol', head.protocol]);
  if (truncated) responseFields.push(['WARC-Truncated', truncated]);
  else if (!isExact) responseFields.push(['Dragline-Payload', 'inexact']);
  const payload = requestBody ?? Buffer.alloc(0);
  const requestFields = fieldsOf('request', recordId(), payload);
  requestFields.push(['WARC-Concurrent-To', responseId]);
  if (!requestBody) requestFields.push(['WARC-Truncated', 'unspecified']);
  return [
    record(responseFields, responseHead(exchange), body),
    record(requestFields, requestHead(exchange, payload), payload),
  ];
}

/** The head in the syntax of HTTP/1.1, which is all that readers know, and true to the body as it is stored. */
function responseHead({ head, body }: ArchivedExchange): Buffer {
  const length = String(body.length);
  const isDecoded = isCompressed(head);
  const headers = head.headers.flatMap(([name, value]): Field[] => {
    const isLength = /^content-length$/i.test(name);
    if (isLength && value === length) return [];
    const isOutdated = isLength || /^transfer-encoding$/i.test(name) || (isDecoded && OF_CODED_BODY.test(name));
    return [[isOutdated ? ORIGINAL_PREFIX + name : name, value]];
  });
  const reason = head.statusText || (STATUS_CODES[head.status] ?? 'Unknown');
  return httpHead(`HTTP/1.1 ${head.status} ${reason}`, [...headers, ['Content-Length', length]]);
}

function requestHead({ url, method, requestHeaders }: ArchivedExchange, payload: Buffer): Buffer {
  const { host, pathname, search } = new URL(url);
  const headers: Field[] = [['Host', host], ...Object.entries(requestHeaders)];
  if (payload.length > 0) headers.push(['Content-Length', String(payload.length)]);
  return httpHead(`${method} ${pathname}${search} HTTP/1.1`, headers);
}

/** Browsers give each byte of a header as one character. Pseudo-headers of HTTP/2 have no place here. */
function httpHead(firstLine: string, headers: Field[]): Buffer {
  const asBytes = (text: string): string =>
    /[\u0100-\uffff]/.test(text) ? Buffer.from(text).toString('latin1') : text;
  const valid = headers
    .filter(([name]) => /^[!-9;-~]+$/.test(name))
    .map(([name, value]): Field => [name, asBytes(value)]);
  return Buffer.from(`${oneLine(asBytes(firstLine))}\r\n${lines(valid)}\r\n`, 'latin1');
}

function record(fields: Field[], ...block: Buffer[]): Buffer {
  const length = block.reduce((sum, part) => sum + part.length, 0);
  const header = lines([...fields, ['WARC-Block-Digest', digestOf(...block)], ['Content-Length', String(length)]]);
  return Buffer.concat([Buffer.from(`WARC/1.1\r\n${header}\r\n`), ...block, Buffer.from('\r\n\r\n')]);
}

const recordId = (uuid: string = randomUUID()): string => `<urn:uuid:${uuid}>`;

const oneLine = (text: string): string => text.replace(/[\r\n\0]/g, ' ');

const lines = (fields: Field[]): string => fields.map(([name, value]) => `${name}: ${oneLine(value)}\r\n`).join('');

/** SHA-1 in base 32, which the indexes of web archives expect. */
function digestOf(...parts: Buffer[]): string {
  const hash = createHash('sha1');
  for (const part of parts) hash.update(part);
  const digits = BigInt(`0x${hash.digest('hex')}`)
    .toString(32)
    .padStart(32, '0');
  return `sha1:${digits.replace(/./g, (digit) => BASE32_DIGITS.charAt(parseInt(digit, 32)))}`;
}
