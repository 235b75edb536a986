import type { Driver } from './drivers/driver.ts';

const dragline = () => import('./drivers/dragline.ts');
const puppeteer = () => import('./peers/puppeteer.ts');
const playwright = () => import('./peers/playwright.ts');

/** The contenders by name. Each is loaded only in its own process. */
export const DRIVERS: Record<string, () => Promise<Driver>> = {
  raw: async () => (await import('./drivers/raw.ts')).start(),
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
  'spider-browser': async () => (await import('./peers/spider-browser.ts')).start(),
};

/** Whether a wrong result of this contender is a fault of ours. */
export const isOurs = (name: string): boolean => /^(?:raw|chrome-|firefox-|dragline)/.test(name);
