import { checkOptions, checkValue, InvalidArgumentError, is, isRecord, LimitError, setOwn } from '../base/index.ts';
import type { FieldPlan } from '../injected/index.ts';

/** Says where a field's value is and how to read it. */
export interface FieldSpec {
  /** Finds the element to read. Without it, the field is read from the enclosing element, such as the row of a list. */
  selector?: string;
  /** Reads this attribute in place of the text. */
  attribute?: string;
  /** Reads the inner HTML in place of the text, or with `'outer'` the outer HTML. */
  html?: boolean | 'inner' | 'outer';
  /** Resolves the value as a URL against the document. */
  absolute?: boolean;
  /** Reads every match, into an array. */
  all?: boolean;
  /**
   * Waits for a value until the call's time is up, and then throws `ElementNotFoundError`. In a list, every row must
   * have a value.
   */
  required?: boolean;
  /** Reads these nested fields under the match, which makes the value an object. */
  fields?: Fields;
}

/** A value to read from a page: a selector, which gives the trimmed text of its first match, or a `FieldSpec`. */
export type Field = string | FieldSpec;

/** The fields to read, each under the name that it will have in the result. */
export interface Fields {
  readonly [name: string]: Field;
}

type Item<F> = F extends { fields: infer Nested extends Fields }
  ? Extracted<Nested>
  : F extends { attribute: string }
    ? string | null
    : 'fields' extends keyof F
      ? unknown
      : string;

type One<F> = F extends { required: true } ? NonNullable<Item<F>> : Item<F> | null;

/** The type of one field's value. */
export type FieldValue<F> = F extends string
  ? string | null
  : F extends { all: true }
    ? Item<F>[]
    : F extends { all: false }
      ? One<F>
      : 'all' extends keyof F
        ? Item<F>[] | One<F>
        : One<F>;

/** The type of what `extractFields` returns for these fields. */
export type Extracted<F extends Fields> = { -readonly [Name in keyof F]: FieldValue<F[Name]> };

const MAX_DEPTH = 16;
const SPEC_RULES = {
  selector: is.text,
  attribute: is.text,
  html: is.oneOf(true, false, 'inner', 'outer'),
  absolute: is.boolean,
  all: is.boolean,
  required: is.boolean,
  fields: is.object,
};

/** Throws `InvalidArgumentError` unless the value describes fields. Selectors are checked later, by the browser. */
export function checkFields(fields: unknown): asserts fields is Fields {
  planFields(fields);
}

/** Checks fields and puts them in the form that the page reads. `hasRow` allows a field with no selector. */
export function planFields(fields: unknown, hasRow = false, path: string[] = []): FieldPlan[] {
  const subject = path.length > 0 ? `The fields of "${path.join('.')}"` : 'The fields';
  checkValue(subject, fields, is.object);
  if (path.length > MAX_DEPTH) throw new LimitError(`Fields may be nested ${MAX_DEPTH} deep at most.`);
  const entries = Object.entries(fields as Fields);
  if (entries.length === 0) throw new InvalidArgumentError(`${subject} are empty. Name one, as in { title: 'h1' }.`);
  return entries.map(([name, field]): FieldPlan => {
    const label = `Field "${[...path, name].join('.')}"`;
    checkValue(
      label,
      field,
      is.rule('a selector or an object', (value) => is.text.accepts(value) || isRecord(value)),
    );
    if (typeof field === 'string') return { name, selector: field };
    checkOptions(label, field, SPEC_RULES);
    const readers = (['attribute', 'html', 'fields'] as const).filter((key) => field[key]);
    if (readers.length > 1)
      throw new InvalidArgumentError(`${label} has both ${readers.join(' and ')}. Give one of them.`);
    if (field.absolute && (field.html || field.fields)) {
      throw new InvalidArgumentError(`${label}: absolute applies to an attribute or to text, not to ${readers[0]}.`);
    }
    if (field.selector === undefined && !hasRow) throw new InvalidArgumentError(`${label} needs a selector.`);
    return { ...field, name, fields: field.fields && planFields(field.fields, true, [...path, name]) };
  });
}

/** Puts the names back on a record that came from the page as an array. */
export function nameRecord(plans: FieldPlan[], values: unknown[]): Record<string, unknown> {
  const record: Record<string, unknown> = {};
  plans.forEach(({ name, all, fields }, index) => {
    const value = values[index] as unknown[] | null;
    if (!fields || value === null) setOwn(record, name, value);
    else
      setOwn(record, name, all ? value.map((row) => nameRecord(fields, row as unknown[])) : nameRecord(fields, value));
  });
  return record;
}

/** Whether any of these fields, or of those inside them, is `required`. */
export function hasRequiredField(fields: Fields = {}): boolean {
  return Object.values(fields).some(
    (field) => typeof field !== 'string' && (field.required || hasRequiredField(field.fields)),
  );
}
