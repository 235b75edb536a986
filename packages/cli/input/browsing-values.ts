import {
  BLOCKABLE_TYPES,
  checkExtraHeaders,
  type Credentials,
  HEADER_VALUE,
  HTTP_TOKEN,
  InvalidArgumentError,
  parseProxy,
  parseUrl,
  show,
} from '../../base/index.ts';

// No message here repeats any part of a proxy, a header's value or a login, since a mistake can put a secret anywhere.

/** What was given for a flag, and the name to call it by: the flag's, or that of the variable which stood in for it. */
export interface Given {
  label: string;
  values: string[];
}

/** Words that look like a type to block. As URL patterns, they would block something else in silence. */
const TYPE_MISTAKES = new Map([
  ...BLOCKABLE_TYPES.map((type) => [`${type}s`, type] as const),
  ...Object.entries({ css: 'stylesheet', style: 'stylesheet', styles: 'stylesheet', js: 'script' }),
  ...Object.entries({ javascript: 'script', img: 'image', video: 'media', videos: 'media', audio: 'media' }),
]);

/** The values of a flag, or else those of its variable in the environment. */
export function flagOrVariable(flag: string, typed: string | string[] | undefined, separator?: RegExp): Given {
  if (typed !== undefined) return { label: `--${flag}`, values: [typed].flat() };
  const label = `DRAGLINE_${flag.toUpperCase()}`;
  const text = process.env[label] ?? '';
  const values = separator ? text.split(separator) : [text.replace(/[\r\n]+$/, '')];
  return { label, values: values.filter((value) => value.trim() !== '') };
}

export function parseProxies({ label, values }: Given): string[] {
  for (const proxy of values) {
    if (proxy.trim() === '') throw new InvalidArgumentError(`${label} needs an address, and got an empty one.`);
    const url = parseUrl(proxy.includes('://') ? proxy : `http://${proxy}`);
    // In `user:123#x@host`, the user would pass for the host.
    if (proxy.includes('@') && (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')))
      throw new InvalidArgumentError(
        `${label} is not an address. In its user name and password, write / as %2F, ? as %3F and # as %23.`,
      );
    parseProxy(label, proxy);
  }
  return [...new Set(values)];
}

/** Reads `Name: value`. The values of a repeated name are joined, as HTTP has it. */
export function parseHeaders({ label, values }: Given): Record<string, string> {
  const headers = new Map<string, string>();
  for (const line of values) {
    const colon = line.indexOf(':');
    const name = line.slice(0, Math.max(0, colon)).trim().toLowerCase();
    const value = line.slice(colon + 1).replace(/^[ \t]+|[ \t]+$/g, '');
    // Without quotes, a shell makes the value an argument of its own, which would be taken for a URL.
    if (!HTTP_TOKEN.accepts(name) || value === '')
      throw new InvalidArgumentError(`${label} must be a name, a colon and a value, in quotes, as in 'X-Key: 123'.`);
    if (!HEADER_VALUE.test(line))
      throw new InvalidArgumentError(`${label} must be one line of Latin-1 text, without control characters.`);
    const earlier = headers.get(name);
    headers.set(name, earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`);
  }
  checkExtraHeaders(label, Object.fromEntries(headers));
  return Object.fromEntries(headers);
}

/** Reads `USER:PASSWORD`. The password may have colons of its own. */
export function parseCredentials({ label, values: [text] }: Given): Credentials | undefined {
  if (text === undefined) return undefined;
  const colon = text.indexOf(':');
  if (colon < 0 || /\p{Cc}/u.test(text))
    throw new InvalidArgumentError(`${label} must be USER:PASSWORD, on one line and with a colon between the two.`);
  return { username: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** Reads types and URL patterns. Commas part them, except in a pattern that has a scheme or a query. */
export function parseBlock(typed: string[] | undefined): string[] | undefined {
  const entries = typed?.flatMap((text) =>
    /:\/\/[^,]*,(?!\w+:\/\/)|\?/.test(text) && !hasType(text) ? text : text.split(','),
  );
  return entries?.map((written) => {
    const entry = written.trim();
    const word = entry.toLowerCase();
    if (entry === '') throw new InvalidArgumentError('--block needs a type, such as image, or a URL pattern.');
    if (word === 'websocket') throw new InvalidArgumentError('--block cannot block WebSockets.');
    if (word === 'document') throw new InvalidArgumentError('--block document would block the pages themselves.');
    const meant = TYPE_MISTAKES.get(word);
    if (meant === undefined) return BLOCKABLE_TYPES.includes(word) ? word : entry;
    throw new InvalidArgumentError(
      `--block: ${show(entry)} is not a type. Write ${meant}, or '*${entry}*' for the URLs that contain it.`,
    );
  });
}

const hasType = (list: string): boolean => list.split(',').some((part) => BLOCKABLE_TYPES.includes(part.trim()));

export function parseLocale(tag: string | undefined): string | undefined {
  try {
    return tag === undefined ? undefined : new Intl.Locale(tag.replaceAll('_', '-')).toString();
  } catch (cause) {
    throw new InvalidArgumentError(`--locale must be one language tag, such as de-DE, got ${show(tag)}.`, { cause });
  }
}

export function parseUserAgent(text: string | undefined): string | undefined {
  if (text === undefined || (text.trim() !== '' && HEADER_VALUE.test(text))) return text?.trim();
  throw new InvalidArgumentError('--user-agent must be one line of Latin-1 text.');
}
