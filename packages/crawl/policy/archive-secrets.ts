import { isUtf8 } from 'node:buffer';
import { unescape } from 'node:querystring';
import { SECRET_NAME, withoutCredentials, withoutFragment } from '../../base/index.ts';
import type { PoolOptions } from '../../index.ts';
import type { ArchivedExchange } from '../model/archive.ts';

/** A route or a script can put a secret under any name, so only these headers of a request are archived. */
const HARMLESS_REQUEST_HEADER =
  /^(?:accept(?:-language)?|content-type|origin|range|referer|sec-(?:ch|fetch)-[\w-]+|upgrade-insecure-requests|user-agent|x-requested-with)$/;
/** Headers of a response that only look like secrets. A replay needs the first. */
const HARMLESS_RESPONSE_HEADER = /^(?:access-control-allow-credentials|www-authenticate)$/i;
const URL_HEADER = /^(?:(?:content-)?location|link|refresh|referer)$/i;
const PASSWORD_NAME = /passw|passphrase|pwd|(?:^|[^a-z])pass(?:$|[^a-z])/i;
/** A name in a form, in JSON, in GraphQL or in XML. */
const FIELD_NAME = /[\w-]{1,64}(?=\\?["'\]]?\s{0,8}[:=>])/g;
const MAX_REQUEST_BODY_BYTES = 65_536;

/** A URL without its credentials and its fragment, and with any password in its query masked. */
export function archivedUrl(url: string): string {
  return maskPasswords(withoutCredentials(withoutFragment(url)));
}

/** Takes the secrets out of exchanges. The bodies of responses are the server's, and stay as they are. */
export class ArchiveSecrets {
  /** The headers that the user gave, with names in lower case. */
  readonly #given: [name: string, value: string][];

  constructor(page: PoolOptions['page'], startOriginHeaders: Record<string, string> = {}) {
    const lists = [startOriginHeaders, page?.headers ?? {}, ...Object.values(page?.originHeaders ?? {})];
    this.#given = lists.flatMap((list) => Object.entries(list)).map(([name, value]) => [name.toLowerCase(), value]);
  }

  removeFrom(exchange: ArchivedExchange): ArchivedExchange {
    const { url, requestHeaders, requestBody, head } = exchange;
    const sent = Object.entries(requestHeaders).filter(
      ([name]) => HARMLESS_REQUEST_HEADER.test(name) && !this.#given.some(([given]) => given === name),
    );
    const received = head.headers.filter((header) => !this.#isSecretInResponse(header));
    return {
      ...exchange,
      url: archivedUrl(url),
      requestHeaders: Object.fromEntries(sent.map(withCleanUrls)),
      requestBody: requestBody && this.#isHarmless(requestBody) ? requestBody : null,
      head: { ...head, headers: received.map(withCleanUrls) },
    };
  }

  #isSecretInResponse([name, value]: [string, string]): boolean {
    if (SECRET_NAME.test(name)) return !HARMLESS_RESPONSE_HEADER.test(name);
    const isEcho = this.#given.some((given) => given[0] === name.toLowerCase() && given[1].trim() === value);
    return isEcho && !/^content-/i.test(name);
  }

  /** A replay tells data requests to one URL apart by their bodies, so those that show no secret are kept. */
  #isHarmless(body: Buffer): boolean {
    if (body.length > MAX_REQUEST_BODY_BYTES || !isUtf8(body)) return false;
    const text = unescape(body.toString());
    if (/content-disposition/i.test(text)) return false;
    const names = text.match(FIELD_NAME) ?? [];
    return !names.some((name) => SECRET_NAME.test(name) || PASSWORD_NAME.test(name));
  }
}

function withCleanUrls([name, value]: [string, string]): [string, string] {
  return [name, URL_HEADER.test(name) ? maskPasswords(value.replace(/(^|[:<=\s])\/\/[^/?#\s]*@/g, '$1//')) : value];
}

function maskPasswords(url: string): string {
  return url.replace(/([?&])([^=&#?]+)=[^&#>]*/g, (pair: string, separator: string, name: string) =>
    PASSWORD_NAME.test(unescape(name)) ? `${separator}${name}=***` : pair,
  );
}
