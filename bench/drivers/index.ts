/** What a suite can ask of a contender. Arguments and results cross a process boundary as JSON. */
export interface Driver {
  /** The browser's name and version. */
  version(): Promise<string>;
  /** Goes to a page in the driver's one tab and returns its HTML. Only the oracle may look at `marker`. */
  visit(url: string, marker: string): Promise<{ html: string; settled: boolean }>;
  close(): Promise<void>;
}

/** The contenders by name. Each is loaded only in its own process. */
export const DRIVERS: Record<string, () => Promise<Driver>> = {
  oracle: async () => (await import('./oracle.ts')).start(),
  'chrome-cdp': async () => (await import('./dragline.ts')).start({ browser: 'chrome', protocol: 'cdp' }),
  'chrome-bidi': async () => (await import('./dragline.ts')).start({ browser: 'chrome', protocol: 'bidi' }),
  'firefox-bidi': async () => (await import('./dragline.ts')).start({ browser: 'firefox', protocol: 'bidi' }),
};
