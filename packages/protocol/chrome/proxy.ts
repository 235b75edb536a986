import type { ProxyAddress } from '../../base/index.ts';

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

export function withSubdomains(bypass: string[]): string[] {
  return bypass.flatMap((entry) => (/^[\w-][\w.-]*[a-z](?::\d+)?$/i.test(entry) ? [entry, `.${entry}`] : entry));
}
