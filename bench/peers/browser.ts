import { execFileSync } from 'node:child_process';

/** The binary that Dragline would start. It is asked for in another process, so that no peer's memory holds Dragline. */
export function executableOf(browser: 'chrome' | 'firefox'): string {
  const dragline = JSON.stringify(new URL('../../dist/index.js', import.meta.url).href);
  const program = `import(${dragline}).then(({ findBrowsers }) => console.log(JSON.stringify(findBrowsers())))`;
  const found: { browser: string; executablePath: string }[] = JSON.parse(
    execFileSync(process.execPath, ['-e', program], { encoding: 'utf8' }),
  );
  return found.find((each) => each.browser === browser)!.executablePath;
}

export const SANDBOX_FLAGS = process.getuid?.() === 0 ? ['--no-sandbox'] : [];

/** Sends whatever Firefox asks of other hosts to a closed port. Loopback never goes through its proxy. */
export const FIREFOX_OFFLINE = {
  'network.proxy.type': 1,
  'network.proxy.http': '127.0.0.1',
  'network.proxy.http_port': 1,
  'network.proxy.ssl': '127.0.0.1',
  'network.proxy.ssl_port': 1,
  'network.proxy.failover_direct': false,
  'network.proxy.allow_bypass': false,
};

/** Whether a wait ended by itself. After one that timed out, a crawler would read the page as it is. */
export const endsInTime = (wait: Promise<unknown>): Promise<boolean> =>
  wait.then(
    () => true,
    (error: Error) => (error.name === 'TimeoutError' ? false : Promise.reject(error)),
  );
