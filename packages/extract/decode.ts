import { isUtf8 } from 'node:buffer';
import { labelToName, legacyHookDecode, TextDecoder } from '@exodus/bytes/encoding.js';
import { createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import sniffEncoding from 'html-encoding-sniffer';
import { encodingOf } from '../base/index.ts';
import { charsetOf, dataFormatOf, mediaTypeOf } from './media-types.ts';

const UNDECLARED = 'undeclared';
const LEGACY_DEFAULT = 'windows-1252';
/** The standard looks at 1,024 bytes. Browsers also heed a `meta` that comes later, and we do as far as this. */
const MAX_HEAD_BYTES = 65_536;

/**
 * Decodes a body as a browser does: by its byte-order mark, or else the header's charset, or else a `meta` in HTML or the
 * XML declaration. With none of these, it is UTF-8 if it looks like that, and otherwise in `fallback`.
 */
export function decodeBody(bytes: Uint8Array, contentType: string | undefined, fallback = LEGACY_DEFAULT): string {
  const type = mediaTypeOf(contentType);
  const isHtml = type === 'text/html' || type === '';
  const options = { xml: !isHtml, transportLayerEncodingLabel: charsetOf(contentType), defaultEncoding: UNDECLARED };
  const sniffed = sniffEncoding(bytes, options);
  if (sniffed !== UNDECLARED) return decode(bytes, sniffed);
  const head = Buffer.from(bytes.subarray(0, MAX_HEAD_BYTES)).toString('latin1');
  const declared = (isHtml ? encodingInMeta(head) : null) ?? encodingInXmlDeclaration(head);
  if (declared) return decode(bytes, declared);
  const text = decode(bytes, 'UTF-8');
  return dataFormatOf(type) === 'json' || isUtf8(bytes) || isMostlyUtf8(text) ? text : decode(bytes, fallback);
}

/** Decodes anew a text that a browser has read as windows-1252 only because its header named no charset. */
export function redecode(text: string, contentType: string | undefined, fallback?: string): string {
  if (labelToName(charsetOf(contentType) ?? '')) return text;
  try {
    const again = decodeBody(createSinglebyteEncoder(LEGACY_DEFAULT)(text), contentType, fallback);
    return again.includes('\ufffd') ? text : again;
  } catch {
    // It has characters that windows-1252 lacks, so the browser knew better, as from a byte-order mark.
    return text;
  }
}

/**
 * A decoder for XML or text that arrives in pieces, chosen by its first bytes. A declaration counts even after other text,
 * and wins over the header, whose charset is often only the server's default. With neither, it is UTF-8.
 */
export function streamDecoderFor(head: Uint8Array, contentType: string | undefined): InstanceType<typeof TextDecoder> {
  const text = Buffer.from(head).toString('latin1');
  const unicode = encodingOf(head);
  if (unicode !== 'utf-8' || text.startsWith('\xEF\xBB\xBF')) return new TextDecoder(unicode);
  const declared = encodingInXmlDeclaration(text.slice(Math.max(0, text.search(/<\?xml\s/))));
  const name = declared ?? labelToName(charsetOf(contentType) ?? '') ?? unicode;
  // The bytes are not UTF-16, and no decoder reads the encodings that the standard has withdrawn.
  return new TextDecoder(/^(?:UTF-16|replacement)/.test(name) ? unicode : name);
}

function decode(bytes: Uint8Array, encoding: string): string {
  return legacyHookDecode(bytes, (labelToName(encoding) ?? LEGACY_DEFAULT).toLowerCase());
}

function encodingInMeta(head: string): string | null {
  const tags = head.matchAll(/<!--.*?(?:-->|$)|<(script|style|title)\b.*?(?:<\/\1|$)|<body\b.*|(<meta\s[^<>]*>)/gis);
  for (const [, , meta] of tags) {
    const found = meta ? sniffEncoding(Buffer.from(meta, 'latin1'), { defaultEncoding: UNDECLARED }) : UNDECLARED;
    if (found !== UNDECLARED) return found;
  }
  return null;
}

function encodingInXmlDeclaration(head: string): string | null {
  if (head.startsWith('<\0?\0')) return 'UTF-16LE';
  if (head.startsWith('\0<\0?')) return 'UTF-16BE';
  const name = labelToName(/^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]+)/.exec(head)?.[1] ?? '');
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return name?.startsWith('UTF-16') ? 'UTF-8' : name;
}

/** A few broken bytes, as where a text was cut, do not make the rest another encoding. */
function isMostlyUtf8(text: string): boolean {
  let balance = 0;
  for (const [character] of text.matchAll(/\P{ASCII}/gu)) balance += character === '\ufffd' ? -1 : 1;
  return balance > 0;
}
