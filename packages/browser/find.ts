import { accessSync, constants, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { LaunchError, show } from '../base/index.ts';
import type { Engine } from '../protocol/index.ts';
import { cachePatterns, COMMANDS, type PathPattern, systemPaths } from './install-paths.ts';

/** A browser on this machine. */
export interface FoundBrowser {
  /** The browser's engine. */
  browser: Engine;
  /** The path of its program. */
  executablePath: string;
  /** Where it was found. `environment` means the variable `DRAGLINE_CHROME` or `DRAGLINE_FIREFOX`. */
  source: 'option' | 'environment' | 'path' | 'system' | 'puppeteer' | 'playwright';
  /** Whether it is Chrome's headless shell, which is faster than full Chrome but has no window. */
  headlessShell: boolean;
}

/** What a launch asks for. */
export interface BrowserCriteria {
  browser?: Engine;
  protocol?: string;
  executablePath?: string;
  headless?: boolean;
}

const MAX_SCRIPT_BYTES = 4096;
const ENGINES = ['chrome', 'firefox'] as const;
const VARIABLES = { chrome: 'DRAGLINE_CHROME', firefox: 'DRAGLINE_FIREFOX' } as const;

/** Lists the browsers on this machine, in the order that `launch` prefers them. It starts none of them. */
export function findBrowsers(): FoundBrowser[] {
  return ENGINES.flatMap(findEngine);
}

function findEngine(browser: Engine): FoundBrowser[] {
  const from = (source: FoundBrowser['source'], files: string[]): FoundBrowser[] =>
    files.filter(isExecutable).map((file) => describe(browser, file, source));
  const named = process.env[VARIABLES[browser]];
  const caches = cachePatterns(browser, homedir());
  const installed = [
    ...from('path', COMMANDS[browser].flatMap(onPath)),
    ...from('system', systemPaths(browser, homedir())),
    ...from('puppeteer', caches.puppeteer.flatMap(expand)),
    ...from('playwright', caches.playwright.flatMap(expand)),
  ].sort((a, b) => Number(b.headlessShell) - Number(a.headlessShell));

  const seen = new Set<string>();
  return [...from('environment', named ? candidatePaths(named) : []), ...installed].filter(({ executablePath }) => {
    // Every snap is a link to one launcher, which tells them apart by name.
    const real = realpathSync(executablePath);
    // Debian's `firefox` is a script that starts the `firefox-esr` beside it.
    const isAlias =
      path.basename(real) === 'firefox' && statSync(real).size < MAX_SCRIPT_BYTES && isExecutable(`${real}-esr`);
    const identity = path.basename(real) === 'snap' ? executablePath : isAlias ? realpathSync(`${real}-esr`) : real;
    if (seen.has(identity)) return false;
    seen.add(identity);
    return true;
  });
}

/** Picks the browser of a launch, or throws a `LaunchError` that says how to get one. */
export function chooseBrowser({ browser, protocol, executablePath, headless = true }: BrowserCriteria): FoundBrowser {
  if (executablePath !== undefined) {
    const engine = browser ?? (/firefox/i.test(path.basename(executablePath)) ? 'firefox' : 'chrome');
    return describe(engine, mustExist('executablePath', executablePath), 'option');
  }
  const engines = browser ? [browser] : protocol === 'cdp' ? (['chrome'] as const) : ENGINES;
  for (const engine of engines) {
    // A variable that names a missing file is a mistake to report, not a reason to run some other browser.
    const named = process.env[VARIABLES[engine]];
    if (named) mustExist(VARIABLES[engine], named);
    const found = findEngine(engine).find(({ headlessShell }) => headless || !headlessShell);
    if (found) return found;
  }
  throw new LaunchError(howToGet(engines[0], headless));
}

function howToGet(browser: Engine, headless: boolean): string {
  const [name, download, debian] =
    browser === 'firefox'
      ? ['Firefox', 'firefox', 'firefox-esr']
      : headless
        ? ['Chrome or Chromium', 'chrome-headless-shell', 'chromium-headless-shell']
        : ['Chrome or Chromium that can show a window', 'chrome', 'chromium'];
  return (
    `No ${name} was found on PATH, in the usual places, or in the caches of Puppeteer and Playwright. Install one:\n` +
    `  npx @puppeteer/browsers install ${download}@stable --path "${path.join(homedir(), '.cache', 'puppeteer')}"\n` +
    `  sudo apt-get install ${debian}    # on Debian\n` +
    `or name yours with the executablePath option or the variable ${VARIABLES[browser]}.`
  );
}

function describe(browser: Engine, executablePath: string, source: FoundBrowser['source']): FoundBrowser {
  return { browser, executablePath, source, headlessShell: /headless[-_]shell/i.test(path.basename(executablePath)) };
}

function mustExist(setting: string, name: string): string {
  const file = candidatePaths(name).find(isExecutable);
  if (file) return file;
  const fault =
    existsSync(name) && statSync(name).isDirectory() ? 'is a folder' : 'does not exist or is not executable';
  throw new LaunchError(`${setting} is ${show(name)}, which ${fault}. Give the path of the browser's program.`);
}

/** What a name may mean: a bare one is looked up on PATH first. */
function candidatePaths(name: string): string[] {
  return [...(path.basename(name) === name ? onPath(name) : []), path.resolve(name)];
}

function onPath(command: string): string[] {
  const file = process.platform === 'win32' && !command.endsWith('.exe') ? `${command}.exe` : command;
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return folders.map((folder) => path.join(folder, file));
}

/** The paths that match a root followed by names or patterns, the highest version first. */
function expand([root, step, ...rest]: PathPattern): string[] {
  if (step === undefined) return [root];
  const names = typeof step === 'string' ? [step] : namesIn(root, step);
  return names.flatMap((name) => expand([path.resolve(root, name), ...rest]));
}

function namesIn(folder: string, pattern: RegExp): string[] {
  try {
    const names = readdirSync(folder).filter((name) => pattern.test(name));
    return names.sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  } catch {
    return [];
  }
}

function isExecutable(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
