/** What a suite may say of a visit. */
export interface VisitHints {
  /** The texts of the complete page. Only the oracle may look at them. */
  expected?: string[];
  /** In place of `PEER_TIMEOUT`. */
  limit?: number;
}

/** One tab of a contender, each method written as that driver's documentation would have it. */
export interface Tab {
  /** Goes to a page and returns its HTML. Only Dragline has `doubts`. */
  visit(url: string, hints?: VisitHints): Promise<{ html: string; settled: boolean; doubts?: string[] }>;
  /** Goes to a page and waits only for its load event. */
  park?(url: string): Promise<unknown>;
  evaluate(expression: string): Promise<unknown>;
  click(selector: string): Promise<void>;
  /** Gets a handle for each match, and reads one attribute from each. */
  attributes?(selector: string, name: string): Promise<(string | null)[]>;
  /** The text of each field's selector in each row, without a script of the caller's. */
  rows?(selector: string, fields: Record<string, string>): Promise<unknown[]>;
  /** The page as an outline for a language model. */
  outline?(): Promise<string>;
  close(): Promise<void>;
}

/** A contender and its browser. */
export interface Driver {
  newTab(): Promise<Tab>;
  /** A tab in a context of its own, which closes with it. */
  newContext?(): Promise<Tab>;
  close(): Promise<void>;
}

/** How long a peer's wait may take before the page is read as it is. An arena case is complete within 2 s. */
export const PEER_TIMEOUT = 5000;

const dragline = () => import('./dragline.ts');
const puppeteer = () => import('../peers/puppeteer.ts');
const playwright = () => import('../peers/playwright.ts');

/** The contenders by name. Each is loaded only in its own process. */
export const DRIVERS: Record<string, () => Promise<Driver>> = {
  raw: async () => (await import('./raw.ts')).start(),
  'chrome-cdp': async () => (await dragline()).start({ browser: 'chrome', protocol: 'cdp' }),
  'chrome-bidi': async () => (await dragline()).start({ browser: 'chrome', protocol: 'bidi' }),
  'firefox-bidi': async () => (await dragline()).start({ browser: 'firefox', protocol: 'bidi' }),
  puppeteer: async () => (await puppeteer()).start('chrome', 'cdp', 'load'),
  'puppeteer-idle2': async () => (await puppeteer()).start('chrome', 'cdp', 'networkidle2'),
  'puppeteer-idle0': async () => (await puppeteer()).start('chrome', 'cdp', 'networkidle0'),
  'puppeteer-bidi': async () => (await puppeteer()).start('chrome', 'webDriverBiDi', 'load'),
  'puppeteer-firefox': async () => (await puppeteer()).start('firefox', 'webDriverBiDi', 'load'),
  playwright: async () => (await playwright()).start('load'),
  'playwright-idle': async () => (await playwright()).start('networkidle'),
  'spider-browser': async () => (await import('../peers/spider-browser.ts')).start(),
};

/** Whether a wrong result of this contender is a fault of ours. */
export const isOurs = (name: string): boolean => /^(?:raw|chrome-|firefox-|dragline)/.test(name);
