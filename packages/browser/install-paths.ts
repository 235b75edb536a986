import path from 'node:path';
import type { Engine } from '../protocol/index.ts';

/** The names that browsers have on PATH. */
export const COMMANDS: Readonly<Record<Engine, readonly string[]>> = {
  chrome: [
    'chrome-headless-shell',
    'chromium-headless-shell',
    'headless-shell',
    'headless_shell',
    'google-chrome-stable',
    'google-chrome',
    'chromium',
    'chromium-browser',
    'chrome',
    'microsoft-edge',
  ],
  firefox: ['firefox', 'firefox-esr'],
};

const LINUX: Record<Engine, string[]> = {
  chrome: [
    '/usr/bin/chromium-headless-shell',
    '/headless-shell/headless-shell',
    '/opt/google/chrome/google-chrome',
    '/usr/bin/chromium',
    '/usr/bin/chromium-browser',
    '/snap/bin/chromium',
    '/opt/microsoft/msedge/microsoft-edge',
  ],
  firefox: ['/usr/bin/firefox', '/usr/bin/firefox-esr', '/opt/firefox/firefox', '/snap/bin/firefox'],
};

const MAC: Record<Engine, string[]> = {
  chrome: ['Google Chrome', 'Chromium', 'Google Chrome Canary', 'Microsoft Edge'].map(
    (name) => `${name}.app/Contents/MacOS/${name}`,
  ),
  firefox: ['Firefox', 'Firefox Developer Edition', 'Firefox Nightly'].map(
    (name) => `${name}.app/Contents/MacOS/firefox`,
  ),
};

const WINDOWS: Record<Engine, string[]> = {
  chrome: [
    'Google/Chrome/Application/chrome.exe',
    'Chromium/Application/chrome.exe',
    'Google/Chrome SxS/Application/chrome.exe',
    'Microsoft/Edge/Application/msedge.exe',
  ],
  firefox: ['Mozilla Firefox/firefox.exe', 'Firefox Developer Edition/firefox.exe', 'Firefox Nightly/firefox.exe'],
};

/** Where installers put a browser on this operating system. */
export function systemPaths(browser: Engine, home: string): string[] {
  const under = (roots: (string | undefined)[], files: string[]): string[] =>
    files.flatMap((file) => roots.flatMap((root) => (root ? [path.join(root, file)] : [])));
  const { env, platform } = process;
  if (platform === 'darwin') return under(['/Applications', path.join(home, 'Applications')], MAC[browser]);
  if (platform !== 'win32') return LINUX[browser];
  return under([env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA], WINDOWS[browser]);
}

/** A root folder, then one name or pattern for each level below it. */
export type PathPattern = [string, ...(string | RegExp)[]];

const ANY = /^/;
const SHELL = /^(?:chrome-headless-shell|headless_shell)(?:\.exe)?$/;
const IN_APP = [/\.app$/, 'Contents', 'MacOS', /^(?:Google Chrome for Testing|Chromium|firefox)$/];

/** Where Puppeteer and Playwright keep the browsers that they download. */
export function cachePatterns(browser: Engine, home: string): { puppeteer: PathPattern[]; playwright: PathPattern[] } {
  const puppeteer = process.env.PUPPETEER_CACHE_DIR || path.join(home, '.cache', 'puppeteer');
  if (browser === 'firefox') {
    // Playwright's Firefox is a patched build for its own protocol, so it is not offered.
    const build: PathPattern = [puppeteer, 'firefox', ANY];
    return {
      puppeteer: [
        [...build, ANY, /^firefox(?:\.exe)?$/],
        [...build, ...IN_APP],
      ],
      playwright: [],
    };
  }
  const playwright = process.env.PLAYWRIGHT_BROWSERS_PATH || path.join(systemCache(home), 'ms-playwright');
  const fullChrome = (build: PathPattern): PathPattern[] => [
    [...build, /^chrome(?:\.exe)?$/],
    [...build, ...IN_APP],
  ];
  return {
    puppeteer: [
      [puppeteer, 'chrome-headless-shell', ANY, ANY, SHELL],
      ...fullChrome([puppeteer, /^chrom(?:e|ium)$/, ANY, ANY]),
    ],
    playwright: [[playwright, /^chromium_headless_shell-/, ANY, SHELL], ...fullChrome([playwright, /^chromium-/, ANY])],
  };
}

function systemCache(home: string): string {
  if (process.platform === 'darwin') return path.join(home, 'Library', 'Caches');
  if (process.platform === 'win32') return process.env.LOCALAPPDATA || path.join(home, 'AppData', 'Local');
  return process.env.XDG_CACHE_HOME || path.join(home, '.cache');
}
