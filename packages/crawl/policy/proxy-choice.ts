import { InvalidArgumentError, parseProxy, type ProxySettings } from '../../base/index.ts';
import type { BrowserPool } from '../../index.ts';
import { bypassMatcher, chromeBypassMatcher, firefoxBypassMatcher } from './proxy-bypass.ts';

/** What decides how the pages of one source reach the network. */
export type NetworkPath = BrowserPool['networkPaths'][number];

type Environment = Partial<Record<string, string>>;

/** On these systems, a browser takes its proxy from the system's settings, and not from the environment. */
const IGNORES_ENVIRONMENT = ['darwin', 'win32'].includes(process.platform);

/** The proxy through which a page would ask for a URL, or `null` if it would ask directly. */
export function proxyFor(url: URL, path: NetworkPath, environment: Environment = process.env): ProxySettings | null {
  const { contextProxy, launch } = path;
  const flag = (name: string): string | undefined => flagIn(launch?.args ?? [], name);
  if (contextProxy === undefined) {
    if (flag('no-proxy-server') !== undefined) return null;
    const servers = flag('proxy-server');
    if (servers !== undefined) {
      const bypass = flag('proxy-bypass-list') ?? (launch?.proxy === undefined ? '' : '<-loopback>');
      return chromeBypassMatcher(bypass, 'whole')(url) ? null : fromChromeFlag(url, servers);
    }
  }
  const option = contextProxy ?? launch?.proxy;
  if (option === undefined) return fromEnvironment(url, path, environment);
  const proxy = parseProxy('new Crawler', option);
  return bypassMatcher(proxy.bypass)(url) ? null : proxy;
}

/** Chrome keeps the last of a repeated flag. */
function flagIn(args: readonly string[], name: string): string | undefined {
  const flag = args.findLast((arg) => arg.replace(/^--?/, '').split('=', 1)[0] === name);
  return flag?.replace(/^[^=]*=?/, '');
}

/** The flag names one list of proxies, or a list for each scheme, as in `http=a:80;https=b:80;socks=c`. */
function fromChromeFlag(url: URL, servers: string): ProxySettings | null {
  const rules = servers.split(';').map((rule) => rule.trim());
  const listFor = (scheme: string): string | undefined =>
    rules.find((rule) => rule.startsWith(`${scheme}=`))?.slice(scheme.length + 1);
  const own = servers.includes('=') ? listFor(url.protocol.slice(0, -1)) : rules[0];
  const [first = ''] = (own ?? listFor('socks') ?? '').split(',');
  return parsed(own === undefined && !first.includes('://') ? `socks4://${first}` : first);
}

/** Each browser reads the variables in its own way, and neither takes credentials or a SOCKS address from them. */
function fromEnvironment(url: URL, { launch, engine }: NetworkPath, environment: Environment): ProxySettings | null {
  const variable = (name: string): string => environment[name] || environment[name.toUpperCase()] || '';
  const own = variable(`${url.protocol.slice(0, -1)}_proxy`);
  const all = variable('all_proxy');
  const socks = variable('socks_server');
  const exceptions = variable('no_proxy');
  if (!(own || all || socks) || (launch && IGNORES_ENVIRONMENT)) return null;
  const addressIn = (value: string): string => value.replace(/^(?:\w+:\/\/)?(?:.*@)?/, '');
  if (launch && engine() === 'firefox') {
    const chosen = own || all;
    return /^http:\/\//i.test(chosen) && !firefoxBypassMatcher(exceptions)(url) ? parsed(addressIn(chosen)) : null;
  }
  if (chromeBypassMatcher(exceptions, 'suffix')(url)) return null;
  // Nothing is known of a browser that runs elsewhere, so the variables mean what they do to other programs.
  if (!launch) return parsed(own || all);
  if (all || own) return parsed(addressIn(all || own));
  if (variable('http_proxy') || variable('https_proxy')) return null;
  const isVersion4 = variable('socks_version') === '4' || socks.startsWith('socks4://');
  return parsed(`socks${isVersion4 ? 4 : 5}://${addressIn(socks)}`);
}

/** A browser goes without a proxy whose address it cannot read, and for `direct://`. */
function parsed(address: string): ProxySettings | null {
  try {
    return parseProxy('new Crawler', address);
  } catch (error) {
    if (error instanceof InvalidArgumentError) return null;
    throw error;
  }
}
