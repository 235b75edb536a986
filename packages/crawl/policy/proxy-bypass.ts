import { isIPv6 } from 'node:net';
import { z } from 'zod';
import { parseUrl, type ProxyAddress, withoutBrackets } from '../../base/index.ts';
import { rangeMatcher } from './addresses.ts';

const ADDRESS_RANGE = z.union([z.cidrv4(), z.cidrv6()]);

/** A test for the URLs that go around a proxy. As in a browser, no name is resolved for it. */
export function bypassMatcher(bypass: ProxyAddress['bypass']): (url: URL) => boolean {
  const isInRange = rangeMatcher(bypass.filter((entry) => ADDRESS_RANGE.safeParse(entry).success));
  const hosts = bypass.filter((entry) => !entry.includes('/'));
  return (url) => isInRange(withoutBrackets(url.hostname)) || hosts.some((entry) => matchesHost(entry, url));
}

/** An entry is a name, a name with a leading dot, or an address, with or without a port. */
function matchesHost(entry: string, { protocol, hostname, port }: URL): boolean {
  const [, written, onlyPort] = /^\.?(.*?)(?::(\d+))?$/.exec(isIPv6(entry) ? `[${entry}]` : entry) ?? [];
  const name = parseUrl(`http://${written}`)?.hostname;
  const actualPort = port || (protocol === 'https:' ? '443' : '80');
  if (!name || (onlyPort !== undefined && onlyPort !== actualPort)) return false;
  return hostname.endsWith(`.${name}`) || (hostname === name && !entry.startsWith('.'));
}
