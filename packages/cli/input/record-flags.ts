import { InvalidArgumentError, show } from '../../base/index.ts';
import {
  defaultFieldsOf,
  type Fields,
  type FieldSpec,
  type PageFormat,
  planRecords,
  type RecordOptions,
  type RecordPlan,
} from '../../extract/index.ts';
import { FIELD_FLAGS, fieldsFrom } from './field-flags.ts';
import { type FlagValues, repeated, single, toggle } from './flags.ts';

const AS_HELP = `Convert a field to number, date, json or url (an absolute one).
number:de or date:en-GB names the language. May be repeated`;

/** The flags that say which records a page gives, and what they hold. Each command has its own `--format`. */
export const RECORD_FLAGS = {
  ...FIELD_FLAGS,
  rows: single('SELECTOR', 'A record for each match, with the fields read inside it'),
  as: repeated('NAME=TYPE', AS_HELP),
  require: repeated('NAME', 'Leave out a page or row that lacks this field. May be repeated'),
  'main-only': toggle('With --format, only the main content: no navigation, sidebars or footer'),
  'exclude-selector': repeated('SELECTOR', 'With --format, leave out these elements. May be repeated'),
};

const FLAG_NAMES: Partial<Record<keyof RecordOptions, string>> = { mainOnly: 'main-only', exclude: 'exclude-selector' };
const CONVERSION = /^([^=]+)=\s*(number|date|json|url)\s*(?::\s*(\S+)\s*)?$/i;

/** Checks the flags against each other and the format, and returns the records that they describe. */
export async function recordPlanOf(
  flags: FlagValues<typeof RECORD_FLAGS>,
  format: PageFormat | undefined,
): Promise<RecordPlan> {
  const { rows, 'main-only': mainOnly, 'exclude-selector': exclude } = flags;
  let fields = (await fieldsFrom(flags)) ?? defaultFieldsOf({ rows, format });
  const converted = new Set<string>();
  for (const text of new Set(flags.as)) {
    const [name, conversion] = parseConversion(text);
    if (converted.has(name)) throw new InvalidArgumentError(`--as is given twice for ${show(name)}.`);
    converted.add(name);
    fields = withConversion(fields ?? {}, name, conversion, name);
  }
  const options = { fields, rows, require: flags.require?.map(nameOf), format, mainOnly, exclude };
  return planRecords(options, (option) => `--${FLAG_NAMES[option] ?? option}`);
}

/** A list may be named as in `--field`, with its brackets. */
const nameOf = (typed: string): string => typed.trim().replace(/\[\]$/, '');

function parseConversion(text: string): [name: string, conversion: FieldSpec] {
  const [, name, typed = '', locale] = CONVERSION.exec(text) ?? [];
  const type = typed.toLowerCase() as NonNullable<FieldSpec['as']> | 'url';
  if (name === undefined || (locale !== undefined && type !== 'number' && type !== 'date')) {
    const types = 'number, date, json or url, or with a language as in number:de';
    throw new InvalidArgumentError(`--as must be NAME=TYPE, where the type is ${types}. Got ${show(text)}.`);
  }
  return [nameOf(name), type === 'url' ? { absolute: true } : { as: type, ...(locale && { locale }) }];
}

/** `path` is what remains of `name`, which may lead into nested fields, as in `lamps.price`. */
function withConversion(fields: Fields, path: string, conversion: FieldSpec, name: string): Fields {
  const entries = Object.entries(fields).map(([key, field]): [string, FieldSpec] => [
    key,
    typeof field === 'string' ? { selector: field } : field,
  ]);
  const [key, field] =
    entries.find(([each]) => each === path) ??
    entries.find(([each, { fields: nested }]) => nested && path.startsWith(`${each}.`)) ??
    [];
  if (key === undefined || !field) {
    const known = entries.length > 0 ? `The fields are: ${pathsOf(fields).join(', ')}.` : 'Give it with --field.';
    throw new InvalidArgumentError(`--as names ${show(name)}, which is no field. ${known}`);
  }
  if (key !== path) {
    const nested = withConversion(field.fields ?? {}, path.slice(key.length + 1), conversion, name);
    return { ...fields, [key]: { ...field, fields: nested } };
  }
  // The words of a link would resolve too, to a URL that is wrong.
  if (conversion.absolute && field.attribute === undefined)
    throw new InvalidArgumentError(`--as ${name}=url needs a field that reads an attribute, as in ${name}=a@href.`);
  return { ...fields, [key]: { ...field, ...conversion } };
}

function pathsOf(fields: Fields): string[] {
  return Object.entries(fields).flatMap(([name, field]) =>
    typeof field === 'object' && field.fields ? pathsOf(field.fields).map((path) => `${name}.${path}`) : [name],
  );
}
