import { checkOptions, checkValue, type Interstitial, InvalidArgumentError, is } from '../../base/index.ts';
import type { Outline } from './outline.ts';

/** What is known of a page. */
export interface ObservedResponse {
  /** The HTTP status, or `null` if there is none. */
  status: number | null;
  /** The response headers, with lower-case names. */
  headers: Readonly<Record<string, string>>;
  /** The serialised document, or `null` to go by status and headers alone. */
  html: string | null;
}

/** A string matches anywhere, in any letter case; a regular expression matches as written. */
type Pattern = string | RegExp;

/** Recognises one kind of interstitial. Every condition that is given must hold. */
export interface InterstitialRule {
  /** What the page is. Dragline waits for a `challenge` to clear, and reports the other kinds at once. */
  kind: Interstitial['kind'];
  /** The name to report as the interstitial's `vendor`. */
  vendor?: string | null;
  /** The HTTP status that the page must have, or a list of which it must have one. */
  status?: number | readonly number[];
  /** Headers by name, each with a pattern for its value, or `true` for any value. */
  headers?: Readonly<Record<string, Pattern | true>>;
  /** A pattern that the title must match. A string matches anywhere, in any letter case. */
  title?: Pattern;
  /** Patterns that must all match the visible text, whose white space is collapsed. */
  text?: Pattern | readonly Pattern[];
  /** Patterns that must all match the opening tags and inline scripts. The page's text is not searched. */
  markup?: Pattern | readonly Pattern[];
  /** A page with more characters of visible text than this does not match. */
  maxTextLength?: number;
}

const DOCUMENT_PARTS = ['title', 'text', 'markup'] as const;
const CONDITIONS = ['status', 'headers', ...DOCUMENT_PARTS] as const;
const MAX_EVIDENCE_CHARS = 80;

const pattern = is.either(is.text, is.regExp);
const httpStatus = is.rule('an HTTP status', (value) => Number.isInteger(value) && is.between(100, 999).accepts(value));
const kind = is.oneOf('challenge', 'captcha', 'blocked', 'rate-limit');
const RULE_FIELDS = {
  kind,
  vendor: is.either(is.text, is.oneOf(null)),
  status: is.either(httpStatus, is.arrayOf(httpStatus)),
  headers: is.recordOf(is.either(pattern, is.oneOf(true))),
  title: pattern,
  text: is.either(pattern, is.arrayOf(pattern)),
  markup: is.either(pattern, is.arrayOf(pattern)),
  maxTextLength: is.count,
};

/** Throws `InvalidArgumentError` unless the value is left out or is a list of rules. `label` names the option. */
export function checkInterstitialRules(
  label: string,
  value: unknown,
): asserts value is readonly InterstitialRule[] | undefined {
  if (value === undefined) return;
  checkValue(label, value, is.rule('an array of rules', Array.isArray));
  for (const [index, rule] of (value as InterstitialRule[]).entries()) {
    const name = `${label}[${index}]`;
    checkValue(name, rule, is.object);
    checkOptions(name, rule, RULE_FIELDS);
    checkValue(`${name}: kind`, rule.kind, kind);
    const { status, headers = {}, title, text, markup } = rule;
    if ([status, Object.keys(headers), title, text, markup].flat().every((each) => each === undefined)) {
      throw new InvalidArgumentError(`${name} would match every page. Give it one of: ${CONDITIONS.join(', ')}.`);
    }
  }
}

/** What the first rule that matches has found. Without an outline, no rule about the document does. */
export function firstMatch(
  rules: readonly InterstitialRule[],
  response: ObservedResponse,
  outline: Outline | null,
): Interstitial | null {
  for (const rule of rules) {
    const evidence = evidenceFor(rule, response, outline);
    if (evidence) return { kind: rule.kind, vendor: rule.vendor ?? null, evidence };
  }
  return null;
}

/** One line of evidence, as in `title "Just a moment"`. */
export function quote(where: string, found: string): string {
  return `${where} ${JSON.stringify(found.slice(0, MAX_EVIDENCE_CHARS).toWellFormed())}`;
}

function evidenceFor(rule: InterstitialRule, response: ObservedResponse, outline: Outline | null): string[] | null {
  const evidence: string[] = [];
  if (rule.status !== undefined) {
    if (response.status === null || ![rule.status].flat().includes(response.status)) return null;
    evidence.push(`status ${response.status}`);
  }
  for (const [spelling, wanted] of Object.entries(rule.headers ?? {})) {
    const name = spelling.toLowerCase();
    const value = Object.hasOwn(response.headers, name) ? response.headers[name] : undefined;
    if (value === undefined) return null;
    const found = wanted === true ? '' : find(wanted, value);
    if (found === undefined) return null;
    // Only the part that matched is shown, since the rest may be a token.
    evidence.push(found ? quote(`header ${name}`, found) : `header ${name}`);
  }
  if (rule.maxTextLength !== undefined && (!outline || outline.text.length > rule.maxTextLength)) return null;
  for (const part of DOCUMENT_PARTS) {
    for (const wanted of [rule[part] ?? []].flat()) {
      const found = outline ? find(wanted, outline[part]) : undefined;
      if (found === undefined) return null;
      evidence.push(quote(part, found));
    }
  }
  return evidence;
}

function find(wanted: Pattern, within: string): string | undefined {
  if (typeof wanted === 'string') return within.toLowerCase().includes(wanted.toLowerCase()) ? wanted : undefined;
  // These flags make an expression remember where it last matched.
  const stateless = wanted.global || wanted.sticky ? new RegExp(wanted, wanted.flags.replace(/[gy]/g, '')) : wanted;
  return stateless.exec(within)?.[0];
}
