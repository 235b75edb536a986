import type { Protocol } from 'devtools-protocol';
import type { Deadline } from '../../base/index.ts';
import type { Cookie } from '../contract/state.ts';
import type { CdpMethod, CdpParams, CdpResult } from './types.ts';

/** Sends a CDP command to a tab. */
export type SendToTab = <M extends CdpMethod>(
  method: M,
  params: CdpParams<M>,
  deadline: Deadline,
) => Promise<CdpResult<M>>;

/** Chrome's cookies. They go through CDP on either protocol, because BiDi does not tell a cookie's partition. */
export class ChromeCookies {
  constructor(private readonly send: SendToTab) {}

  async all(deadline: Deadline): Promise<Cookie[]> {
    const { cookies } = await this.send('Network.getAllCookies', undefined, deadline);
    // A cookie of an opaque partition dies with its frame, and cannot be named.
    return cookies.filter((cookie) => !cookie.partitionKeyOpaque).map(fromChrome);
  }

  async set(cookie: Cookie, deadline: Deadline): Promise<void> {
    const { name, value, domain, path, httpOnly, secure, sameSite } = cookie;
    const expires = cookie.expires === -1 ? undefined : cookie.expires;
    const partitionKey = partitionOf(cookie);
    const request = { name, value, domain, path, httpOnly, secure, sameSite, expires, partitionKey };
    await this.send('Network.setCookie', request, deadline);
  }

  async delete(cookie: Cookie, deadline: Deadline): Promise<void> {
    const { name, domain, path } = cookie;
    await this.send('Network.deleteCookies', { name, domain, path, partitionKey: partitionOf(cookie) }, deadline);
  }
}

function fromChrome(cookie: Protocol.Network.Cookie): Cookie {
  const { name, value, domain, path, httpOnly, secure, sameSite, partitionKey } = cookie;
  const result: Cookie = { name, value, domain, path, expires: cookie.session ? -1 : cookie.expires, httpOnly, secure };
  if (sameSite) result.sameSite = sameSite;
  if (!partitionKey) return result;
  return { ...result, partitionKey: partitionKey.topLevelSite, crossSiteAncestor: partitionKey.hasCrossSiteAncestor };
}

function partitionOf(cookie: Cookie): Protocol.Network.CookiePartitionKey | undefined {
  if (cookie.partitionKey === undefined) return undefined;
  const site = new URL(cookie.partitionKey).hostname;
  const host = cookie.domain.replace(/^\./, '');
  const isSameSite = `.${host}`.endsWith(`.${site}`) || site.endsWith(`.${host}`);
  return { topLevelSite: cookie.partitionKey, hasCrossSiteAncestor: cookie.crossSiteAncestor ?? !isSameSite };
}
