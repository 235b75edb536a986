import { getOrCreate, setOwn, show } from '../../base/index.ts';
import type { FieldPlan, TextInLanguage } from '../../injected/index.ts';
import { languageOf } from '../values/language.ts';
import { absent, type Outcome } from '../values/outcome.ts';
import type * as Readers from '../values/readers.ts';
import type { CheckedField } from './check.ts';

/** A field that has no value of its own, in at least one row if it belongs to a list. */
export interface FieldGap {
  path: string;
  plan: FieldPlan;
  /** Why its text gave no value, if it has a text. */
  reason?: string;
  /** Whether the text seems to hold a value, which could not be read for certain. */
  isUnclear?: boolean;
}

/** The texts of a field with `as` that gave no value, and that no `default` stands in for. */
export interface Unconverted {
  path: string;
  count: number;
  /** Why the first gave none. */
  reason: string;
}

/** Tells why the text of a field gave no value. */
export const fieldDoubt = (path: string, reason: string): string => `in the field "${path}", ${reason}`;

/** Whether a doubt is one that `fieldDoubt` made. */
export const isFieldDoubt = (doubt: string): boolean => doubt.startsWith('in the field "');

/** What rows of values were converted to. */
export interface FieldReading {
  records: Record<string, unknown>[];
  /** A field that got its `default` is among these. */
  gaps: FieldGap[];
  unconverted: Unconverted[];
  /** How many values the document gave. */
  valueCount: number;
}

/** For each field with a pattern, what that keeps of each text. */
export type PatternMatches = Map<CheckedField, Map<string, string | null>>;

/** Standards want a decimal point in these attributes, in every language, though not every site follows them. */
const MACHINE_ATTRIBUTES = /^(?:content|value)$/i;

const isBlank = (value: unknown): boolean => value === null || value === '';
const copyOf = (value: unknown): unknown => (typeof value === 'object' ? structuredClone(value) : value);

/** The text of a value that came from a document. */
export function textOf(item: unknown): string {
  return typeof item === 'string' ? item : (item as TextInLanguage).text;
}

/** Names and converts the values of one reading, and notes what is missing. */
export class RecordBuilder {
  readonly #gaps = new Map<CheckedField, FieldGap>();
  readonly #unconverted = new Map<CheckedField, Unconverted>();
  #valueCount = 0;

  constructor(
    private readonly matches: PatternMatches,
    /** They are loaded only if a field has `as`. */
    private readonly readers: typeof Readers | null,
    private readonly documentLanguage: string | null,
  ) {}

  build(fields: CheckedField[], rows: unknown[][]): FieldReading {
    const records = rows.map((row) => this.#record(fields, row));
    const unconverted = [...this.#unconverted.values()];
    return { records, gaps: [...this.#gaps.values()], unconverted, valueCount: this.#valueCount };
  }

  #record(fields: CheckedField[], values: unknown[]): Record<string, unknown> {
    const record: Record<string, unknown> = {};
    fields.forEach((field, index) => {
      const value = field.plan.all ? this.#list(field, values[index] as unknown[]) : this.#one(field, values[index]);
      setOwn(record, field.plan.name, value);
    });
    return record;
  }

  #one(field: CheckedField, item: unknown): unknown {
    const value = this.#value(field, item);
    if (!isBlank(value)) return value;
    this.#noteGap(field);
    return field.default === undefined ? value : copyOf(field.default);
  }

  #list(field: CheckedField, items: unknown[]): unknown {
    const values = items.map((item) => this.#value(field, item));
    // A plain list may well have blank items. One that is converted was meant to have a value in each.
    const isConverted = field.pattern !== undefined || field.as !== undefined;
    if (values.every(isBlank) || (isConverted && values.some(isBlank))) this.#noteGap(field);
    if (field.default === undefined) return values;
    if (Array.isArray(field.default)) return values.length === 0 ? copyOf(field.default) : values;
    return values.map((value) => (isBlank(value) ? copyOf(field.default) : value));
  }

  #value(field: CheckedField, item: unknown): unknown {
    if (item === null) return null;
    if (field.fields) return this.#record(field.fields, item as unknown[]);
    const value = field.pattern || field.as ? this.#convert(field, item) : item;
    if (!isBlank(value)) this.#valueCount++;
    return value;
  }

  #convert(field: CheckedField, item: unknown): unknown {
    const whole = textOf(item);
    const text = field.pattern ? (this.matches.get(field)?.get(whole) ?? null) : whole;
    const outcome = text === null ? absent(`does not match ${field.pattern}`) : this.#read(field, text, item);
    if ('value' in outcome) return outcome.value;
    const { problem, isUnclear } = outcome;
    const reasonOf = (): string => `the text ${show(text ?? whole).toWellFormed()} ${problem}`;
    if (text && field.default === undefined)
      getOrCreate(this.#unconverted, field, () => ({ path: field.path, count: 0, reason: reasonOf() })).count++;
    // Of many rows, the first that is unclear is the one to tell of.
    const known = this.#gaps.get(field);
    if (whole !== '' && (!known?.reason || (isUnclear && !known.isUnclear)))
      this.#gaps.set(field, { path: field.path, plan: field.plan, reason: reasonOf(), isUnclear });
    return null;
  }

  #read({ as, language: chosen, plan }: CheckedField, text: string, item: unknown): Outcome<unknown> {
    if (as === undefined || !this.readers) return { value: text };
    const { readDate, readJson, readNumber } = this.readers;
    if (as === 'json') return readJson(text);
    const language = chosen ?? languageOf((item as Partial<TextInLanguage>).language ?? this.documentLanguage);
    const context = { language, isChosen: !!chosen };
    if (as === 'date') return readDate(text, context);
    return readNumber(text, context, MACHINE_ATTRIBUTES.test(plan.attribute ?? ''));
  }

  #noteGap(field: CheckedField): void {
    if (!this.#gaps.has(field)) this.#gaps.set(field, { path: field.path, plan: field.plan });
  }
}
