import type { Deadline } from '../../base/index.ts';
import type { Cookie } from '../contract/state.ts';
import type { BidiTab } from './tab.ts';
import type { BidiParams, BidiResult } from './types.ts';

type WireCookie = BidiResult<'storage.getCookies'>['cookies'][number];

const FROM_WIRE: Record<string, Cookie['sameSite']> = { strict: 'Strict', lax: 'Lax', none: 'None' };
const TO_WIRE = { Strict: 'strict', Lax: 'lax', None: 'none' } as const;

/** The cookies of a tab's user context, through BiDi's storage module. */
export class FirefoxCookies {
  constructor(private readonly tab: BidiTab) {}

  /** The full list does not say which cookies are partitioned, so each partition is asked for its own. */
  async all(topOrigins: string[], deadline: Deadline): Promise<Cookie[]> {
    const sites = new Set(topOrigins.map((origin) => origin.replace(/:\d+$/, '')));
    const read = async (site?: string): Promise<Cookie[]> =>
      (await this.tab.send('storage.getCookies', { partition: this.#partition(site) }, deadline)).cookies.map(fromWire);
    // A partition's list has the site's ordinary cookies too. Under a scheme that no page has, it has only those.
    const readPartition = async (site: string): Promise<Cookie[]> => {
      const [both, ordinary] = await Promise.all([read(site), read(site.replace(/^http/, 'ws'))]);
      const texts = ordinary.map((cookie) => JSON.stringify(cookie));
      return both.filter((cookie) => take(texts, cookie) === -1);
    };
    const [all, partitions] = await Promise.all([read(), Promise.all([...sites].map(readPartition))]);
    const texts = all.map((cookie) => JSON.stringify(cookie));
    for (const [index, partitionKey] of [...sites].entries()) {
      for (const cookie of partitions[index] ?? []) {
        const at = take(texts, cookie);
        if (at !== -1) all[at] = { ...cookie, partitionKey };
      }
    }
    return all;
  }

  async set(given: Cookie, deadline: Deadline): Promise<void> {
    const { name, value, domain, path, httpOnly, secure, sameSite, expires, partitionKey } = given;
    const expiry = expires === -1 ? undefined : Math.floor(expires);
    const attributes = { domain, path, httpOnly, secure, sameSite: sameSite && TO_WIRE[sameSite], expiry };
    const cookie = { name, value: { type: 'string', value } as const, ...attributes };
    await this.tab.send('storage.setCookie', { cookie, partition: this.#partition(partitionKey) }, deadline);
  }

  async delete({ name, domain, path, partitionKey }: Cookie, deadline: Deadline): Promise<void> {
    const request = { filter: { name, domain, path }, partition: this.#partition(partitionKey) };
    await this.tab.send('storage.deleteCookies', request, deadline);
  }

  #partition(sourceOrigin: string | undefined): BidiParams<'storage.getCookies'>['partition'] {
    return { type: 'storageKey', userContext: this.tab.userContext, sourceOrigin };
  }
}

/** Finds a cookie in a list of their texts and strikes it out, since its twin may be in another partition. */
function take(texts: string[], cookie: Cookie): number {
  const at = texts.indexOf(JSON.stringify(cookie));
  if (at !== -1) texts[at] = '';
  return at;
}

function fromWire({ name, value, domain, path, expiry = -1, httpOnly, secure, ...rest }: WireCookie): Cookie {
  const text = value.type === 'string' ? value.value : Buffer.from(value.value, 'base64').toString();
  const sameSite = FROM_WIRE[rest.sameSite];
  return { name, value: text, domain, path, expires: expiry, httpOnly, secure, ...(sameSite && { sameSite }) };
}
