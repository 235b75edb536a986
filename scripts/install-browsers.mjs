import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { run } from './run.mjs';

const SOURCES = {
  chrome: { debian: ['chromium', 'chromium-headless-shell'], download: 'chrome-headless-shell' },
  firefox: { debian: ['firefox-esr'], download: 'firefox' },
};

// `launch` looks here, so a download needs no further set-up.
const CACHE = process.env.PUPPETEER_CACHE_DIR || path.join(homedir(), '.cache', 'puppeteer');

async function findBrowsers() {
  const dragline = await import('../dist/index.js');
  return dragline.findBrowsers();
}

/** Installs each of these browsers that is not found: from Debian as root there, and otherwise by download. */
export async function ensureBrowsers(browsers) {
  const missing = async () => {
    const found = await findBrowsers();
    return browsers.filter((name) => !found.some(({ browser }) => browser === name));
  };
  for (const name of await missing()) await aptInstall(SOURCES[name].debian);
  for (const name of await missing()) await download(SOURCES[name].download, 'stable', SOURCES[name].debian);
}

/** Makes a ChromeDriver available to the tests: on PATH, or else named by the variable CHROMEDRIVER. */
export async function ensureChromedriver() {
  const works = () => spawnSync(process.env.CHROMEDRIVER || 'chromedriver', ['--version']).status === 0;
  if (works()) return;
  const chrome = (await findBrowsers()).find(({ browser }) => browser === 'chrome');
  // A driver fits only its own major version, so Debian's is of use only with Debian's browser.
  if (hasDebianPackage('chromium') && (await aptInstall(['chromium-driver'])) && works()) return;
  const printed = chrome && spawnSync(chrome.executablePath, ['--version'], { encoding: 'utf8', timeout: 10_000 });
  const major = /(\d+)\.\d+\.\d+/.exec(printed?.stdout ?? chrome?.executablePath ?? '')?.[1];
  process.env.CHROMEDRIVER = await download('chromedriver', major ?? 'stable', ['chromium-driver']);
}

/** Installs the Debian packages that are missing, or says how to. */
export async function ensureDebianPackages(packages) {
  const missing = packages.filter((name) => !hasDebianPackage(name));
  if (missing.length > 0 && !(await aptInstall(missing))) {
    console.error(`Some tests need what these Debian packages hold: sudo apt-get install ${missing.join(' ')}`);
  }
}

function hasDebianPackage(name) {
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat=${Status}', name], { encoding: 'utf8' });
  return stdout?.endsWith(' ok installed') ?? false;
}

let listsUpdated = false;

async function aptInstall(packages) {
  if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) return false;
  console.error(`Installing ${packages.join(', ')} with apt-get…`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const apt = (...args) => run('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=120', ...args], { env });
  if (!listsUpdated) listsUpdated = (await apt('update')) === 0;
  // Older releases of Debian do not have the headless shell, and Chromium alone will do.
  const known = packages.filter((name) => spawnSync('apt-cache', ['show', name]).status === 0);
  return known.length > 0 && (await apt('install', '-y', '--no-install-recommends', ...known)) === 0;
}

async function download(browser, tag, debianPackages) {
  try {
    const { detectBrowserPlatform, getInstalledBrowsers, install, resolveBuildId } =
      await import('@puppeteer/browsers');
    const cached = (await getInstalledBrowsers({ cacheDir: CACHE })).find(
      (each) => each.browser === browser && each.buildId.startsWith(`${tag}.`),
    );
    if (cached) return cached.executablePath;
    console.error(`Downloading ${browser} to ${CACHE}…`);
    const buildId = await resolveBuildId(browser, detectBrowserPlatform(), tag);
    return (await install({ browser, buildId, cacheDir: CACHE })).executablePath;
  } catch (cause) {
    throw new Error(
      `${browser} is not installed and could not be downloaded (${cause.message}). Run one of these, then try again:\n` +
        `  npx @puppeteer/browsers install ${browser}@${tag} --path "${CACHE}"\n` +
        `  sudo apt-get install ${debianPackages.join(' ')}    # on Debian`,
      { cause },
    );
  }
}
