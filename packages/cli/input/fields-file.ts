import { InvalidArgumentError, messageOf, plainValueOf, readDataFile } from '../../base/index.ts';
import { checkFields, type Fields } from '../../extract/index.ts';

/** Reads and checks a file of `--fields`, which is JSON that may have comments and trailing commas. */
export async function readFieldsFile(path: string, hasRow: boolean): Promise<Fields> {
  const root = await readDataFile(path, 'JSON');
  if (!root) throw new InvalidArgumentError(`${path} is empty. It should hold JSON such as {"title": "h1"}.`);
  const fields = plainValueOf(root);
  try {
    checkFields(fields, hasRow);
    return fields;
  } catch (cause) {
    throw new InvalidArgumentError(`${path}: ${messageOf(cause)}`, { cause });
  }
}
