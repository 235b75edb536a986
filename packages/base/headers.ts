import { setOwn } from './records.ts';

/** Headers under lower-case names. Repeated ones are joined by commas, and `set-cookie` by line feeds. */
export function headerRecord(pairs: Iterable<readonly [string, string]>): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [rawName, rawValue] of pairs) {
    const name = rawName.toLowerCase();
    const separator = name === 'set-cookie' ? '\n' : ', ';
    const value = rawValue.replaceAll('\n', separator);
    setOwn(headers, name, Object.hasOwn(headers, name) ? `${headers[name]}${separator}${value}` : value);
  }
  return headers;
}
