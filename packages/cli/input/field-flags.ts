import { InvalidArgumentError, messageOf, readTextFile, show } from '../../base/index.ts';
import { checkFields, type Fields } from '../../extract/index.ts';
import { type FlagValues, repeated } from './flags.ts';

const MAX_FILE_BYTES = 1024 * 1024;
const ATTRIBUTE = /^(.*[^\\])@([\p{L}_][\p{L}\d_:.-]*)$/su;

const FIELD_HELP = `A field: the text of the first match. SELECTOR@ATTRIBUTE reads an
attribute, and NAME[] lists every match. May be repeated`;

/** The flags that describe fields. */
export const FIELD_FLAGS = {
  field: { ...repeated('NAME=SELECTOR', FIELD_HELP), short: 'f' },
  fields: repeated('FILE', 'Fields from a JSON file, in the form that extractFields takes'),
};

/** The checked fields of `--fields` and `--field` together, or `undefined` if there is neither. */
export async function fieldsFrom(
  flags: FlagValues<typeof FIELD_FLAGS> & { rows?: string },
): Promise<Fields | undefined> {
  const hasRow = flags.rows !== undefined;
  if (!flags.field && !flags.fields) return undefined;
  const files = await Promise.all((flags.fields ?? []).map((path) => readFieldsFile(path, hasRow)));
  const entries = [
    ...files.flatMap((file) => Object.entries(file)),
    ...(flags.field ?? []).map((text) => parseField(text, hasRow)),
  ];
  const names = new Set<string>();
  for (const [name] of entries) {
    if (names.has(name)) throw new InvalidArgumentError(`The field ${show(name)} is given twice.`);
    names.add(name);
  }
  const fields = Object.fromEntries(entries);
  checkFields(fields, hasRow);
  return fields;
}

/** Reads `name=selector`, `name=selector@attribute` or `name[]=selector`. In a row, the selector may be left out. */
export function parseField(text: string, hasRow = false): [name: string, field: Fields[string]] {
  const [label = '', ...rest] = text.split('=');
  const all = label.trim().endsWith('[]');
  const name = label.trim().replace(/\[\]$/, '');
  const typed = rest.join('=').trim();
  const source = hasRow && rest.length > 0 && /^(?:@|$)/.test(typed) ? `:scope${typed}` : typed;
  // A bracket in the name means that the `=` was a selector's, as in `a[rel=next]`.
  if (name === '' || name.includes('[') || source === '' || /^@|[^\\]@$/.test(source)) {
    throw new InvalidArgumentError(`--field must be name=selector or name=selector@attribute, got ${show(text)}.`);
  }
  const [, selector, attribute] = (source.startsWith('text=') ? null : ATTRIBUTE.exec(source)) ?? [];
  if (selector === undefined) return [name, { selector: source, all }];
  // XPath spells an attribute `//a/@href`.
  const owner = selector.startsWith('xpath=') ? selector.replace(/\/\/$/, '//*').replace(/\/$/, '') : selector;
  return [name, { selector: owner.trim(), attribute, all }];
}

async function readFieldsFile(path: string, hasRow: boolean): Promise<Fields> {
  const text = await readTextFile(path, MAX_FILE_BYTES);
  if (text.trim() === '')
    throw new InvalidArgumentError(`${path} is empty. It should hold JSON such as {"title": "h1"}.`);
  try {
    const fields = JSON.parse(text) as Fields;
    checkFields(fields, hasRow);
    return fields;
  } catch (cause) {
    const problem =
      cause instanceof SyntaxError ? ` is not valid JSON: ${withLine(cause.message, text)}` : `: ${messageOf(cause)}`;
    throw new InvalidArgumentError(path + problem, { cause });
  }
}

function withLine(message: string, text: string): string {
  // Some messages quote the text around the fault, line breaks included.
  return message.replaceAll('\n', ' ').replace(/(?:in JSON )?at position (\d+).*/, (_: string, position: string) => {
    const lines = text.slice(0, Number(position)).split('\n');
    return `at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}.`;
  });
}
