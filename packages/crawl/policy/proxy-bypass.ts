import { isIP, isIPv6 } from 'node:net';
import { z } from 'zod';
import { isLoopbackHost, parseUrl, type ProxyAddress, withoutBrackets } from '../../base/index.ts';
import { rangeMatcher } from './addresses.ts';

const ADDRESS_RANGE = z.union([z.cidrv4(), z.cidrv6()]);
const CHROME_ENTRY = /^(?:(\w+:)\/\/)?(.*?)(?::(\d+))?$/;
const isLinkLocal = rangeMatcher(['169.254.0.0/16', 'fe80::/10']);

/** A test for the URLs that go around a proxy. As in a browser, no name is resolved for it. */
export function bypassMatcher(bypass: ProxyAddress['bypass']): (url: URL) => boolean {
  const isInRange = rangeMatcher(bypass.filter((entry) => ADDRESS_RANGE.safeParse(entry).success));
  const hosts = bypass.filter((entry) => !entry.includes('/'));
  return (url) => isInRange(withoutBrackets(url.hostname)) || hosts.some((entry) => matchesHost(entry, url));
}

/** An entry is a name, a name with a leading dot, or an address, with or without a port. */
function matchesHost(entry: string, url: URL): boolean {
  const { hostname } = url;
  const [, written, onlyPort] = /^\.?(.*?)(?::(\d+))?$/.exec(isIPv6(entry) ? `[${entry}]` : entry) ?? [];
  const name = parseUrl(`http://${written}`)?.hostname;
  if (!name || (onlyPort !== undefined && onlyPort !== portOf(url))) return false;
  return hostname.endsWith(`.${name}`) || (hostname === name && !entry.startsWith('.'));
}

/** Whether Chrome keeps a URL from a proxy of its flags or its environment without being told to. */
function isLocalToChrome({ hostname }: URL): boolean {
  return isLoopbackHost(hostname) || isLinkLocal(withoutBrackets(hostname));
}

/**
 * A test for the URLs in a list of Chrome's, whose entries may have wildcards. A name in `--proxy-bypass-list` must match
 * the `whole` host, and one in `no_proxy` any `suffix` of it.
 */
export function chromeBypassMatcher(list: string, match: 'whole' | 'suffix'): (url: URL) => boolean {
  const entries = list.toLowerCase().split(/[\s,;]+/);
  const isInRange = rangeMatcher(entries.filter((entry) => ADDRESS_RANGE.safeParse(entry).success));
  const matches = (entry: string, url: URL): boolean => {
    if (entry === '<local>') return !/[.:]/.test(url.hostname);
    const [, scheme = url.protocol, name = '', port = portOf(url)] = CHROME_ENTRY.exec(entry) ?? [];
    if (name === '' || scheme !== url.protocol || port !== portOf(url)) return false;
    const isOpen = name.startsWith('.') || (match === 'suffix' && !isIP(withoutBrackets(name)));
    const pattern = name.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*');
    return new RegExp(`${isOpen ? '' : '^'}${pattern}$`).test(url.hostname);
  };
  return (url) =>
    (isLocalToChrome(url) && !entries.includes('<-loopback>')) ||
    isInRange(withoutBrackets(url.hostname)) ||
    entries.some((entry) => matches(entry, url));
}

/** A test for the URLs that Firefox asks directly with this `no_proxy`. An entry is any suffix of a host, with no wildcard. */
export function firefoxBypassMatcher(list: string): (url: URL) => boolean {
  const entries = list.toLowerCase().split(/[\s,]+/);
  return (url) =>
    list === '*' ||
    isLoopbackHost(url.hostname) ||
    entries.some(
      (entry) =>
        entry !== '' && (entry.includes(':') ? `${url.hostname}:${portOf(url)}` : url.hostname).endsWith(entry),
    );
}

function portOf({ port, protocol }: URL): string {
  return port || (protocol === 'https:' ? '443' : '80');
}
