import type { Interstitial } from '../../base/index.ts';
import { readGeneralSigns } from './general-signs.ts';
import { outlineOf } from './outline.ts';
import { firstMatch, type InterstitialRule, type ObservedResponse } from './rule.ts';
import { DOCUMENT_RULES, HEADER_RULES } from './vendors.ts';

/** No built-in rule looks into a document with more visible text than this. */
const MAX_INTERSTITIAL_CHARS = 5000;

/**
 * Says whether a response stands between the visitor and the content. The caller's rules come first, then the
 * vendors' table, then the general signs. Takes time in proportion to the document's length.
 */
export function detectInterstitial(
  response: ObservedResponse,
  extraRules: readonly InterstitialRule[] = [],
): Interstitial | null {
  const textLimit = extraRules.length > 0 ? Infinity : MAX_INTERSTITIAL_CHARS;
  const outline = response.html === null ? null : outlineOf(response.html, textLimit);
  const short = outline && outline.text.length <= MAX_INTERSTITIAL_CHARS ? outline : null;
  // Vendors also put their widgets into the login and contact forms of pages that were served.
  const isServedForm = short?.asksForData && (response.status ?? 200) < 400;
  return (
    firstMatch(extraRules, response, outline) ??
    firstMatch(HEADER_RULES, response, null) ??
    (isServedForm ? null : firstMatch(DOCUMENT_RULES, response, short)) ??
    readGeneralSigns(response, short)
  );
}
