import { isUtf8 } from 'node:buffer';
import type { ExchangeBody } from '../contract/exchanges.ts';

const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const BEYOND_LATIN1 = /[\u0100-\uffff]/;
const CHARSET = /\b(?:charset|encoding)\s*=?\s*["']?([\w-]+)/i;
/** How far into a body its own declaration of a charset is looked for, as browsers do. */
const DECLARATION_CHARS = 1024;

/** What is known of a body besides Firefox's copy. */
export interface BodyFacts {
  /** Its size without any content coding. */
  size: number | undefined;
  contentType: string;
}

/**
 * Undoes what Firefox does to a body. It reads every body that is valid UTF-8 as that, which drops a byte-order mark, and
 * any other as Latin-1. For a type that is not text, it then tries to put the characters into base64.
 */
export function originalBytes({ type, value }: { type: string; value: string }, facts: BodyFacts): ExchangeBody {
  const isBase64 = type === 'base64' && !BEYOND_LATIN1.test(value);
  const text = isBase64 ? Buffer.from(value, 'base64').toString('latin1') : value;
  const utf8 = Buffer.from(text);
  const latin1 = BEYOND_LATIN1.test(text) ? null : Buffer.from(text, 'latin1');
  const notUtf8 = latin1 && !isUtf8(latin1) ? latin1 : null;
  if (facts.size === notUtf8?.length && notUtf8) return { bytes: notUtf8, isExact: true };
  if (facts.size === utf8.length + BYTE_ORDER_MARK.length)
    return { bytes: Buffer.concat([BYTE_ORDER_MARK, utf8]), isExact: true };
  if (facts.size !== undefined) return { bytes: utf8, isExact: facts.size === utf8.length };
  // Without a size, there may have been a byte-order mark, and an é may have been one byte or two.
  if (!notUtf8) return { bytes: utf8, isExact: text === '' };
  const charset = (CHARSET.exec(facts.contentType) ?? CHARSET.exec(text.slice(0, DECLARATION_CHARS)))?.[1];
  const isLikelyUtf8 = charset === undefined ? !isBase64 : /^utf-?8$/i.test(charset);
  return { bytes: isLikelyUtf8 ? utf8 : notUtf8, isExact: false };
}
