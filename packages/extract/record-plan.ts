import { InvalidArgumentError, show } from '../base/index.ts';
import { checkFields } from './fields/check.ts';
import type { Field, Fields } from './fields/types.ts';
import type { PageFormat } from './page-format.ts';

/** Says which records a page gives, and what they hold. */
export interface RecordOptions {
  /**
   * The fields of a record, as `extractFields` takes them. With neither these nor `format`, a record has the page's
   * `title`, or with `rows` the row's `text`.
   */
  fields?: Fields;
  /**
   * Gives a record for each element that matches this selector, with the fields read inside it. A field with no selector,
   * or with `:scope`, is read from that element itself.
   */
  rows?: string;
  /** Leaves out a record that has no value under one of these names. */
  require?: string | readonly string[];
  /**
   * Adds the page's `title`, and its content under the name of the format. `article` adds all that `page.article()`
   * gives.
   */
  format?: PageFormat;
  /** Gives only the page's main content in the `format`. */
  mainOnly?: boolean;
  /** Leaves the elements that match these selectors out of the `format`. Their links and fields are still read. */
  exclude?: string | readonly string[];
}

/** Checked options, with their defaults. */
export interface RecordPlan extends RecordOptions {
  require: string[];
  exclude: string[];
}

const ARTICLE_NAMES = ['title', 'byline', 'published', 'language', 'text', 'markdown'];
/** The ways to write the row itself, which a search inside it would never find. */
const ROW_ITSELF = /^\s*(?::scope|&|\.)\s*$/;

/** The fields of a record for which none are given. */
export function defaultFieldsOf({ rows, format }: RecordOptions): Fields | undefined {
  if (rows !== undefined) return { text: {} };
  return format ? undefined : { title: 'title' };
}

/** Throws `InvalidArgumentError` unless the options fit together. `label` gives an option's name as the user knows it. */
export function planRecords(options: RecordOptions, label: (option: keyof RecordOptions) => string): RecordPlan {
  const { rows, format, mainOnly, fields: given = defaultFieldsOf(options) } = options;
  const [require = [], exclude = []] = [options.require, options.exclude].map((list) => [
    ...new Set([list ?? []].flat()),
  ]);
  const refuse = (message: string): never => {
    throw new InvalidArgumentError(message);
  };
  if (rows?.trim() === '') refuse(`${label('rows')} needs a selector.`);
  if (exclude.some((selector) => selector.trim() === '')) refuse(`${label('exclude')} needs a selector.`);
  if (rows !== undefined && format)
    refuse(`Give ${label('rows')} or ${label('format')}, not both: a format is that of a whole page.`);
  if (!format && (mainOnly || exclude.length > 0))
    refuse(`${label(mainOnly ? 'mainOnly' : 'exclude')} needs ${label('format')}, and does not apply to fields.`);
  if (given !== undefined) checkFields(given, rows !== undefined);
  const fields = given && rows !== undefined ? withoutOwnSelectors(given) : given;

  const contentNames = format === 'article' ? ['text', 'markdown'] : format ? [format] : [];
  const taken = contentNames.find((name) => Object.hasOwn(fields ?? {}, name));
  if (taken) refuse(`The field "${taken}" has the name under which ${label('format')} puts the page. Rename it.`);
  const formatNames = format === 'article' ? ARTICLE_NAMES : format ? ['title', format] : [];
  const names = [...new Set([...formatNames, ...Object.keys(fields ?? {})])];
  for (const name of require) {
    if (!names.includes(name))
      refuse(`${label('require')} names ${show(name)}, which is no field. The fields are: ${names.join(', ')}.`);
    const field = fields?.[name];
    if (typeof field === 'object' && field.default !== undefined)
      refuse(`${label('require')} names ${show(name)}, which has a default and so is never missing.`);
  }
  return { fields, rows, require, format, mainOnly, exclude };
}

function withoutOwnSelectors(fields: Fields): Fields {
  const withoutOwn = (field: Field): Field => {
    const { selector = '', ...rest } = typeof field === 'string' ? { selector: field } : field;
    return ROW_ITSELF.test(selector) ? rest : field;
  };
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, withoutOwn(field)]));
}
