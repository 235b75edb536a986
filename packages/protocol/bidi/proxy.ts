import { type ProxyAddress, UnsupportedError } from '../../base/index.ts';
import { chromeProxy, withSubdomains } from '../chrome/proxy.ts';
import type { Engine } from '../contract/session.ts';
import type { Plain, Spec } from './types.ts';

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
