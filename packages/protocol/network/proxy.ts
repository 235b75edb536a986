import type { Plain, Spec } from '../bidi/types.ts';
import { UnsupportedError } from '../errors.ts';
import type { Engine, ProxyAddress } from '../session.ts';

/** A proxy as Chrome takes it, in a flag or for a context. */
export function chromeProxy({ scheme, host, port, bypass }: ProxyAddress): {
  proxyServer: string;
  proxyBypassList: string;
} {
  // `<-loopback>` drops Chrome's own exception for this machine, so that `bypass` is the whole list.
  return {
    proxyServer: `${scheme}://${host}:${port}`,
    proxyBypassList: ['<-loopback>', ...withSubdomains(bypass)].join(';'),
  };
}

/** A proxy as a BiDi user context takes it. */
export function bidiProxy(proxy: ProxyAddress, engine: Engine): Plain<Spec.Session.ProxyConfiguration> {
  const { scheme, host, port, bypass } = proxy;
  if (engine === 'chrome') {
    const { proxyServer, proxyBypassList } = chromeProxy(proxy);
    return { proxyType: 'manual', httpProxy: proxyServer, sslProxy: proxyServer, noProxy: proxyBypassList.split(';') };
  }
  if (scheme === 'https') throw new UnsupportedError('A context of a remote Firefox cannot use an https: proxy.');
  const address = `${host}:${port}`;
  const servers =
    scheme === 'http'
      ? { httpProxy: address, sslProxy: address }
      : { socksProxy: address, socksVersion: Number(scheme.at(-1)) };
  return { proxyType: 'manual', ...servers, noProxy: withSubdomains(bypass) };
}

function withSubdomains(bypass: string[]): string[] {
  return bypass.flatMap((entry) => (/^[\w-][\w.-]*[a-z](?::\d+)?$/i.test(entry) ? [entry, `.${entry}`] : entry));
}
