import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { Deadline, isLoopbackHost, withoutBrackets } from '../../base/index.ts';
import type { Resolver } from '../model/options.ts';

/** Where a host is. `unknown` does not resolve here. */
export type AddressKind = 'loopback' | 'private' | 'public' | 'unknown';

const TTL_MS = 60_000;
const MAX_HOSTS = 10_000;
/** Where only a proxy has a name server, a look-up here may never be answered. */
const PROXIED_LOOKUP_TIMEOUT_MS = 5000;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** A test for the addresses in any of some ranges, such as `10.0.0.0/8`. An IPv4 range also has its IPv6-mapped forms. */
export function rangeMatcher(ranges: string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const [address = '', bits] of ranges.map((range) => range.split('/')))
    list.addSubnet(address, Number(bits), familyOf(address));
  return (address) => list.check(address, familyOf(address));
}

const isLoopback = rangeMatcher(['127.0.0.0/8', '::1/128']);
const PRIVATE_NETWORKS = ['10.0.0.0/8', '100.64.0.0/10', '169.254.0.0/16', '172.16.0.0/12', '192.168.0.0/16'];
const RESERVED_IPV4 = ['0.0.0.0/8', '192.0.0.0/24', '198.18.0.0/15', '224.0.0.0/3'];
const NOT_PUBLIC_IPV6 = ['::/96', '64:ff9b:1::/48', 'fc00::/7', 'fe80::/10', 'fec0::/10', 'ff00::/8'];
const isPrivate = rangeMatcher([...PRIVATE_NETWORKS, ...RESERVED_IPV4, ...NOT_PUBLIC_IPV6]);

const systemResolver: Resolver = async (hostname) =>
  isLoopbackHost(hostname) ? ['127.0.0.1'] : (await lookup(hostname, { all: true })).map(({ address }) => address);

/** Tells public hosts from the others, and remembers the answer for a minute. */
export class AddressClassifier {
  readonly #known = new LRUCache<string, Promise<AddressKind>>({ max: MAX_HOSTS, ttl: TTL_MS });

  constructor(
    private readonly resolve: Resolver = systemResolver,
    private readonly isResolvedByProxy: (url: URL) => boolean = () => false,
  ) {}

  kindOf(url: URL): Promise<AddressKind> {
    const { hostname } = url;
    const known = this.#known.get(hostname);
    if (known) return known;
    const isProxied = this.isResolvedByProxy(url);
    const deadline = new Deadline(`look up ${hostname}`, isProxied ? PROXIED_LOOKUP_TIMEOUT_MS : Infinity);
    const kind = deadline.race(this.#classify(withoutBrackets(hostname))).catch((): AddressKind => {
      // Behind a proxy this is the usual answer, and not a fault that may pass.
      if (!isProxied) this.#known.delete(hostname);
      return 'unknown';
    });
    this.#known.set(hostname, kind);
    return kind;
  }

  async #classify(name: string): Promise<AddressKind> {
    const addresses = isIP(name) ? [name] : await this.resolve(name);
    if (addresses.length === 0 || !addresses.every(isIP)) return 'unknown';
    if (addresses.every(isLoopback)) return 'loopback';
    // The browser may pick any of them.
    return addresses.some(isLoopback) || addresses.some(isPrivate) ? 'private' : 'public';
  }
}
