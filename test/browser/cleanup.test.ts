import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, test } from 'node:test';
import { findBrowsers, launch } from '../../packages/browser/index.ts';
import { build } from '../../scripts/build.mjs';
import { cookieSite, eventually, groupOf, script, setEnv, survivors, tempFolder } from './support.ts';

const chromes = findBrowsers().filter(({ browser }) => browser === 'chrome');
const fullChrome = chromes.find(({ headlessShell }) => !headlessShell)?.executablePath;
const leftIn = (folder) => readdirSync(folder).filter((name) => !name.startsWith('tsx-'));

before(() => build({ types: false }));

function ownTemp(t) {
  const folder = tempFolder();
  setEnv(t, { TMPDIR: folder });
  return folder;
}

async function startParent(t, options = {}) {
  const parent = spawn(process.execPath, [path.join(import.meta.dirname, 'parent.js'), JSON.stringify(options)], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  t.after(() => parent.kill('SIGKILL'));
  const exited = once(parent, 'exit');
  const [printed] = await Promise.race([once(parent.stdout, 'data'), exited.then(() => assert.fail('no launch'))]);
  const pid = Number(printed);
  const group = await groupOf(pid);
  assert.ok((await survivors(group)).length > 1);
  return { parent, exited, pid, group };
}

async function allGone(group, temp) {
  await eventually('the browser is gone', async () => (await survivors(group)).length === 0);
  await eventually('its profile is gone', () => leftIn(temp).length === 0);
}

describe('no browser or profile outlives its parent', () => {
  const ways: [string, object?][] = [
    ['close'],
    ['exception'],
    ['exit'],
    ['SIGINT'],
    ['SIGKILL', { executablePath: fullChrome }],
    ['SIGKILL', { browser: 'firefox' }],
  ];
  for (const [way, options] of ways) {
    test(`${way} ${JSON.stringify(options) ?? ''}`, async (t) => {
      const temp = ownTemp(t);
      const { parent, exited, group } = await startParent(t, options);
      assert.equal(leftIn(temp).length, 1);
      if (way.startsWith('SIG')) parent.kill(way as NodeJS.Signals);
      else parent.stdin.write(way);
      assert.deepEqual(await exited, way.startsWith('SIG') ? [null, way] : [way === 'exception' ? 1 : 0, null]);
      await allGone(group, temp);
    });
  }

  test("SIGKILL while the browser is frozen; the caller's profile stays", async (t) => {
    const userDataDir = tempFolder();
    writeFileSync(path.join(userDataDir, 'mine'), '');
    const temp = ownTemp(t);
    const { parent, pid, group } = await startParent(t, { userDataDir });
    process.kill(pid, 'SIGSTOP');
    parent.kill('SIGKILL');
    await allGone(group, temp);
    assert.ok(existsSync(path.join(userDataDir, 'mine')));
  });

  test('if the watchdog dies too, the next launch cleans up, and only that', async (t) => {
    if (process.platform !== 'linux') return t.skip('finds the watchdog through /proc');
    const temp = ownTemp(t);
    await using living = await launch();
    mkdirSync(path.join(temp, 'dragline-notes'));
    const kept = leftIn(temp);
    const { parent, exited, group } = await startParent(t);
    const read = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : '');
    const watchdog = readdirSync('/proc').find(
      (pid) =>
        read(`/proc/${pid}/status`).includes(`PPid:\t${parent.pid}\n`) &&
        read(`/proc/${pid}/cmdline`).includes('dragline-watchdog'),
    );
    process.kill(Number(watchdog), 'SIGKILL');
    parent.kill('SIGKILL');
    await exited;
    assert.equal(leftIn(temp).length, kept.length + 1);

    await (await launch()).close();
    assert.deepEqual(leftIn(temp), kept);
    await eventually('the orphan is gone', async () => (await survivors(group)).length === 0);
    await living.ping();
  });
});

describe('a launch that fails', () => {
  test('shows what the browser printed', async (t) => {
    const executablePath = script(path.join(tempFolder(), 'chrome'), 'echo "libnss3.so is missing" >&2; exit 127');
    const temp = ownTemp(t);
    const startCrawler = async () => await launch({ executablePath });
    await assert.rejects(startCrawler, (error: Error) => {
      assert.equal(error.name, 'LaunchError');
      assert.match(error.message, /exited with code 127[^]*libnss3\.so is missing/);
      assert.match(error.stack!, /startCrawler/);
      return true;
    });
    assert.deepEqual(leftIn(temp), []);
  });

  test('ends a browser that never becomes ready, on a timeout or an abort', async (t) => {
    const pidFile = path.join(tempFolder(), 'pid');
    const executablePath = script(
      `${pidFile}.sh`,
      `echo $$ > "${pidFile}.new"; mv "${pidFile}.new" "${pidFile}"; sleep 600`,
    );
    const temp = ownTemp(t);
    const controller = new AbortController();
    const launching = launch({ executablePath, signal: controller.signal });
    await eventually('it runs', () => existsSync(pidFile));
    controller.abort('enough');
    await assert.rejects(launching, (reason) => reason === 'enough');
    assert.deepEqual(await survivors(Number(readFileSync(pidFile, 'utf8'))), []);
    await assert.rejects(launch({ executablePath, timeout: 200 }), { name: 'TimeoutError' });
    assert.deepEqual(leftIn(temp), []);
  });

  test('names a bad option before anything starts', async (t) => {
    const temp = ownTemp(t);
    const cases: [unknown, string, RegExp][] = [
      [null, 'InvalidArgumentError', /options must be an object/],
      [{ browser: 'safari' }, 'InvalidArgumentError', /browser must be one of/],
      [{ headles: true }, 'InvalidArgumentError', /unknown option "headles"/],
      [{ args: '--x' }, 'InvalidArgumentError', /args must be an array/],
      [{ args: ['--remote-debugging-pipe'] }, 'InvalidArgumentError', /may not hold/],
      [{ args: ['--user-data-dir='] }, 'InvalidArgumentError', /profile folder/],
      [{ args: ['--user-data-dir=a'], userDataDir: 'b' }, 'InvalidArgumentError', /different profiles/],
      [{ heartbeat: { interval: 0 } }, 'InvalidArgumentError', /interval/],
      [{ proxy: 'ftp://ada:hunter2@proxy.example' }, 'InvalidArgumentError', /^(?!.*hunter2).*proxy must be/],
      [{ proxy: { server: 'localhost:1', bypass: '"x"' } }, 'InvalidArgumentError', /bypass/],
      [{ browser: 'firefox', protocol: 'cdp' }, 'UnsupportedError', /Firefox does not speak CDP/],
      [{ executablePath: '/no/such/chrome' }, 'LaunchError', /no\/such\/chrome/],
      [{ userDataDir: import.meta.filename }, 'LaunchError', /cleanup\.test\.ts/],
    ];
    for (const [options, name, message] of cases) await assert.rejects(launch(options as any), { name, message });
    assert.deepEqual(leftIn(temp), []);
  });
});

describe('the process', () => {
  test('pid is the browser behind a wrapper, and its death is noticed and cleaned up', async (t) => {
    const wrapper = script(path.join(tempFolder(), 'wrapper'), `"${chromes[0]!.executablePath}" "$@"\nexit $?`);
    const temp = ownTemp(t);
    await using browser = await launch({ executablePath: wrapper });
    const group = await groupOf(browser.pid!);
    const adapter: any = await browser.newAdapter();
    assert.notEqual(browser.pid, group);
    const { command } = (await survivors(group)).find(({ pid }) => pid === browser.pid)!;
    assert.doesNotMatch(command, /^\/bin\/sh|--type=/);

    process.kill(browser.pid!, 'SIGKILL');
    const { name, retryable } = await browser.closed;
    assert.deepEqual([name, retryable], ['DisconnectedError', true]);
    await adapter.closed;
    assert.equal(browser.connected, false);
    await assert.rejects(browser.newPage(), { name: 'DisconnectedError' });
    assert.deepEqual([await survivors(group), leftIn(temp)], [[], []]);
  });

  for (const keepsProfile of [false, true]) {
    test(`close() ends a frozen browser${keepsProfile ? ' that was asked to save its profile' : ''}`, async () => {
      const browser = await launch({ userDataDir: keepsProfile ? tempFolder() : undefined });
      const group = await groupOf(browser.pid!);
      process.kill(browser.pid!, 'SIGSTOP');
      const opening = assert.rejects(browser.newPage(), { name: 'DisconnectedError' });
      await assert.rejects(browser.ping({ timeout: 50 }), { name: 'TimeoutError' });
      await Promise.all([browser.close({ timeout: 200 }), browser.close(), opening]);
      assert.deepEqual(await survivors(group), []);
      assert.throws(() => process.kill(browser.pid!, 0), { code: 'ESRCH' });
    });
  }

  test("a caller's profile keeps its cookies, given as an option or in args", async () => {
    using site = await cookieSite();
    const profile = path.join(tempFolder(), 'my profile');
    const visit = async (options, page) => {
      await using browser = await launch({ executablePath: fullChrome, ...options });
      const tab = await browser.newPage();
      await tab.goto(site.url + page);
      return await tab.title();
    };
    assert.equal(await visit({ userDataDir: profile }, '/login'), 'nobody');
    assert.equal(await visit({ args: [`--user-data-dir=${profile}`] }, '/'), 'user=ada');
    assert.ok(existsSync(profile));
  });
});
