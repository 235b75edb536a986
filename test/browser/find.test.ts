import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { chrome } from '../../packages/browser/chrome.ts';
import { chooseBrowser, findBrowsers } from '../../packages/browser/find.ts';
import { writePreferences } from '../../packages/browser/firefox-profile.ts';
import { parseProxy } from '../../packages/base/proxy.ts';
import { script, setEnv, tempFolder } from './support.ts';

/** A made-up machine. As Windows it has no fixed places, so the real browsers of this one stay out of sight. */
function machine(t, platform = 'win32') {
  const root = tempFolder();
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  t.after(() => Object.defineProperty(process, 'platform', { value: real }));
  setEnv(t, {
    HOME: root,
    PATH: path.join(root, 'bin'),
    PROGRAMFILES: path.join(root, 'programs'),
    LOCALAPPDATA: path.join(root, 'local'),
    XDG_CACHE_HOME: '',
    PUPPETEER_CACHE_DIR: '',
    PLAYWRIGHT_BROWSERS_PATH: '',
    DRAGLINE_CHROME: '',
    DRAGLINE_FIREFOX: '',
  });
  const found = () => findBrowsers().filter(({ executablePath }) => executablePath.startsWith(root));
  return { root, add: (file) => script(path.join(root, file)), found };
}

describe('finding a browser', () => {
  test('on Linux: the variable, then headless shells, then the rest, the newest download first', (t) => {
    const { root, add, found } = machine(t, 'linux');
    const expected = [
      ['environment', (process.env.DRAGLINE_CHROME = add('mine/browser'))],
      ['puppeteer', add('.cache/puppeteer/chrome-headless-shell/linux-140.0.1/x/chrome-headless-shell')],
      ['puppeteer', add('.cache/puppeteer/chrome-headless-shell/linux-99.0.1/x/chrome-headless-shell')],
      ['playwright', add('.cache/ms-playwright/chromium_headless_shell-1200/chrome-linux/headless_shell')],
      ['path', add('bin/chromium')],
      ['puppeteer', add('.cache/puppeteer/chrome/linux-140.0.1/chrome-linux64/chrome')],
      ['playwright', add('.cache/ms-playwright/chromium-1200/chrome-linux/chrome')],
      ['puppeteer', add('.cache/puppeteer/firefox/linux-stable_140.0/firefox/firefox')],
    ];
    symlinkSync(path.join(root, 'bin/chromium'), path.join(root, 'bin/chromium-browser'));
    writeFileSync(path.join(root, 'bin/google-chrome'), 'not executable');
    assert.deepEqual(
      found().map(({ source, executablePath }) => [source, executablePath]),
      expected,
    );
  });

  test('on macOS: application bundles', (t) => {
    const { add, found } = machine(t, 'darwin');
    const testing = 'Google Chrome for Testing';
    const expected = [
      add('Applications/Google Chrome.app/Contents/MacOS/Google Chrome'),
      add(`.cache/puppeteer/chrome/mac_arm-140.0.1/chrome-mac-arm64/${testing}.app/Contents/MacOS/${testing}`),
      add('Library/Caches/ms-playwright/chromium-1200/chrome-mac/Chromium.app/Contents/MacOS/Chromium'),
      add('.cache/puppeteer/firefox/mac_arm-stable_140.0/Firefox.app/Contents/MacOS/firefox'),
    ];
    assert.deepEqual(
      found().map(({ executablePath }) => executablePath),
      expected,
    );
  });

  test('on Windows: Firefox when there is no Chrome, and the shell unless a window is wanted', (t) => {
    const { add } = machine(t);
    const firefox = add('programs/Mozilla Firefox/firefox.exe');
    assert.equal(chooseBrowser({}).executablePath, firefox);
    assert.throws(() => chooseBrowser({ protocol: 'cdp' }), { name: 'LaunchError' });
    const full = add('local/Google/Chrome/Application/chrome.exe');
    const shell = add('local/ms-playwright/chromium_headless_shell-1200/chrome-win/headless_shell.exe');
    assert.equal(chooseBrowser({}).executablePath, shell);
    assert.equal(chooseBrowser({ headless: false }).executablePath, full);
    assert.equal(chooseBrowser({ executablePath: firefox }).browser, 'firefox');
  });

  test('with none, the error says how to get one', (t) => {
    machine(t);
    assert.throws(() => chooseBrowser({}), { name: 'LaunchError', message: /install chrome-headless-shell@stable/ });
    assert.throws(() => chooseBrowser({ browser: 'firefox' }), { message: /firefox-esr[^]*DRAGLINE_FIREFOX/ });
  });

  test('a wrong path is an error, even when another browser would do', (t) => {
    const { root, add } = machine(t, 'linux');
    const installed = add('bin/chromium');
    assert.equal(chooseBrowser({ executablePath: 'chromium' }).executablePath, installed);
    assert.throws(() => chooseBrowser({ executablePath: root }), { name: 'LaunchError', message: /is a folder/ });
    process.env.DRAGLINE_CHROME = path.join(root, 'typo');
    assert.throws(() => chooseBrowser({}), { name: 'LaunchError', message: /DRAGLINE_CHROME.*typo/ });
  });
});

describe('settings', () => {
  test('a proxy is taken as people write it', () => {
    const parts = (proxy) => Object.values(parseProxy('launch', proxy));
    assert.deepEqual(parts('proxy.example:3128'), ['http', 'proxy.example', 3128, []]);
    assert.deepEqual(parts('https://proxy.example/'), ['https', 'proxy.example', 443, []]);
    assert.deepEqual(parts({ server: 'socks://[::1]', bypass: 'a.example, *.b.example' }), [
      'socks5',
      '[::1]',
      1080,
      ['a.example', '.b.example'],
    ]);
  });

  test("the caller's disabled features join ours", () => {
    const args = chrome.args({ args: ['--disable-features=Mine'], profile: '/p' } as any);
    assert.match(args.filter((arg) => arg.startsWith('--disable-features')).join(' '), /^\S+RenderDocument\S+,Mine$/);
  });

  test('a Firefox profile gets its own settings back, also after a run that did not clean up', async () => {
    const profile = tempFolder();
    const [user, saved] = [path.join(profile, 'user.js'), path.join(profile, 'prefs.js')];
    writeFileSync(saved, 'user_pref("a", "théirs");\n');
    await writePreferences(profile, { a: 'ours', b: 2 });
    writeFileSync(saved, 'user_pref("a", "ours");\nuser_pref("b", 2);\nuser_pref("c", 3);\n');
    const restore = await writePreferences(profile, { a: 'again' });
    assert.doesNotMatch(readFileSync(user, 'utf8'), /"b"/);
    await restore();
    assert.equal(readFileSync(saved, 'utf8'), 'user_pref("c", 3);\nuser_pref("a", "théirs");\n');
    assert.equal(existsSync(user), false);
  });
});
