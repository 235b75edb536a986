import {
  checkOptions,
  checkValue,
  compilePattern,
  InvalidArgumentError,
  is,
  isRecord,
  LimitError,
  messageOf,
} from '../../base/index.ts';
import type { FieldPlan } from '../../injected/index.ts';
import { type Language, languageOf } from '../values/language.ts';
import type { Fields, FieldSpec } from './types.ts';

/** A checked field. Only its plan crosses into the page. */
export interface CheckedField {
  /** Its name after those of the fields that it is inside, as in `lamps.price`. */
  path: string;
  plan: FieldPlan;
  pattern?: RegExp;
  as?: FieldSpec['as'];
  language?: Language | null;
  default?: unknown;
  fields?: CheckedField[];
}

const MAX_DEPTH = 16;
const SPEC_RULES = {
  selector: is.text,
  attribute: is.text,
  html: is.oneOf(true, false, 'inner', 'outer'),
  text: is.oneOf('visible', 'raw'),
  absolute: is.boolean,
  // JSON turns a RegExp into `{}`.
  pattern: is.rule(
    'a regular expression or its source, which is the only form that JSON can hold',
    (value) => value instanceof RegExp || (typeof value === 'string' && value !== ''),
  ),
  as: is.oneOf('number', 'date', 'json'),
  locale: is.rule(
    'the tag of a known language, such as "de" or "en-GB"',
    (value) => typeof value === 'string' && languageOf(value) !== null,
  ),
  default: is.rule('data that can be copied', canBeCopied),
  all: is.boolean,
  required: is.boolean,
  fields: is.object,
};
/** Of each of these lists, a field may have one key. */
const EXCLUSIVE_KEYS = [
  ['attribute', 'html', 'text', 'fields'],
  ['pattern', 'fields'],
  ['as', 'fields'],
] as const;

/** Throws `InvalidArgumentError` unless the value describes fields. Selectors are checked later, by the browser. */
export function checkFields(fields: unknown, hasRow = false): asserts fields is Fields {
  planFields(fields, hasRow);
}

/** Checks fields and puts them in the form in which they are read. `hasRow` allows a field with no selector. */
export function planFields(fields: unknown, hasRow: boolean, names: string[] = []): CheckedField[] {
  const subject = names.length > 0 ? `The fields of "${names.join('.')}"` : 'The fields';
  checkValue(subject, fields, is.object);
  if (names.length > MAX_DEPTH) throw new LimitError(`Fields may be nested ${MAX_DEPTH} deep at most.`);
  const entries = Object.entries(fields as Fields);
  if (entries.length === 0) throw new InvalidArgumentError(`${subject} are empty. Name one, as in { title: 'h1' }.`);
  return entries.map(([name, field]): CheckedField => {
    const path = [...names, name].join('.');
    const label = `Field "${path}"`;
    checkValue(
      label,
      field,
      is.rule('a selector or an object', (value) => is.text.accepts(value) || isRecord(value)),
    );
    if (typeof field === 'string') return { path, plan: { name, selector: field } };
    checkSpec(label, field, hasRow);
    const { pattern, as, locale, default: fallback, fields: nested, ...reading } = field;
    const inner = nested && planFields(nested, true, [...names, name]);
    const plan: FieldPlan = { ...reading, name, fields: inner?.map((each) => each.plan) };
    if (as === 'number') plan.isNumber = true;
    if ((as === 'number' || as === 'date') && locale === undefined) plan.needsLanguage = true;
    return {
      path,
      plan,
      pattern: pattern === undefined ? undefined : toRegExp(label, pattern),
      as,
      language: locale === undefined ? undefined : languageOf(locale),
      default: fallback,
      fields: inner,
    };
  });
}

function checkSpec(label: string, field: FieldSpec, hasRow: boolean): void {
  checkOptions(label, field, SPEC_RULES);
  for (const keys of EXCLUSIVE_KEYS) {
    const given = keys.filter((key) => field[key]);
    if (given.length > 1) throw new InvalidArgumentError(`${label} has both ${given.join(' and ')}. Give one of them.`);
  }
  if (field.required && field.default !== undefined)
    throw new InvalidArgumentError(`${label} has both required and default. Give one of them.`);
  if (field.absolute && (field.html || field.fields)) {
    const reader = field.html ? 'html' : 'fields';
    throw new InvalidArgumentError(`${label}: absolute applies to an attribute or to text, not to ${reader}.`);
  }
  if (field.locale !== undefined && field.as !== 'number' && field.as !== 'date')
    throw new InvalidArgumentError(`${label}: locale applies only with as: 'number' or as: 'date'.`);
  if (field.selector === undefined && !hasRow) throw new InvalidArgumentError(`${label} needs a selector.`);
}

function toRegExp(label: string, pattern: string | RegExp): RegExp {
  // These flags make an expression remember where it last matched.
  if (pattern instanceof RegExp) return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  try {
    return compilePattern(pattern);
  } catch (cause) {
    throw new InvalidArgumentError(`${label}: its pattern is wrong. ${messageOf(cause)}.`, { cause });
  }
}

function canBeCopied(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

/** Whether any of these fields, or of those inside them, is `required`. */
export function hasRequiredField(fields: Fields = {}): boolean {
  return Object.values(fields).some(
    (field) => typeof field !== 'string' && (field.required || hasRequiredField(field.fields)),
  );
}
