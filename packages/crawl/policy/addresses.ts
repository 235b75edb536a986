import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import type { Resolver } from '../model/options.ts';

/** Where a host is. `unknown` does not resolve here. */
export type AddressKind = 'loopback' | 'private' | 'public' | 'unknown';

const TTL_MS = 60_000;
const MAX_HOSTS = 10_000;

function listOf(...subnets: string[]): BlockList {
  const list = new BlockList();
  for (const [address = '', bits] of subnets.map((subnet) => subnet.split('/')))
    list.addSubnet(address, Number(bits), familyOf(address));
  return list;
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const LOOPBACK = listOf('127.0.0.0/8', '::1/128');
const PRIVATE = listOf(
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '169.254.0.0/16', '172.16.0.0/12', '192.0.0.0/24', '192.168.0.0/16'],
  ...['198.18.0.0/15', '224.0.0.0/3', '::/96', '64:ff9b:1::/48', 'fc00::/7', 'fe80::/10', 'fec0::/10', 'ff00::/8'],
);

/** Browsers send these names to loopback, whatever the system says. */
export const isLocalName = (hostname: string): boolean => /(?:^|\.)localhost\.?$/.test(hostname);

const systemResolver: Resolver = async (hostname) =>
  isLocalName(hostname) ? ['127.0.0.1'] : (await lookup(hostname, { all: true })).map(({ address }) => address);

/** Tells public hosts from the others, and remembers the answer for a minute. */
export class AddressClassifier {
  readonly #known = new Map<string, { reach: Promise<AddressKind>; until: number }>();

  constructor(private readonly resolve: Resolver = systemResolver) {}

  kindOf({ hostname }: URL): Promise<AddressKind> {
    const known = this.#known.get(hostname);
    if (known && known.until > performance.now()) return known.reach;
    if (this.#known.size >= MAX_HOSTS) this.#known.clear();
    const reach = this.#find(hostname.replace(/^\[|\]$/g, '')).catch(
      (): AddressKind => (this.#known.delete(hostname), 'unknown'),
    );
    this.#known.set(hostname, { reach, until: performance.now() + TTL_MS });
    return reach;
  }

  async #find(name: string): Promise<AddressKind> {
    const addresses = isIP(name) ? [name] : await this.resolve(name);
    if (addresses.length === 0 || !addresses.every(isIP)) return 'unknown';
    const isIn = (list: BlockList) => (address: string) => list.check(address, familyOf(address));
    if (addresses.every(isIn(LOOPBACK))) return 'loopback';
    // The browser may pick any of them.
    return addresses.some(isIn(LOOPBACK)) || addresses.some(isIn(PRIVATE)) ? 'private' : 'public';
  }
}
