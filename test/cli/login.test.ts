import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { saveLogin, saveManualLogin } from '../../packages/agent/index.ts';
import { type Browser, launch, type SpiderPage } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { type Site, startSite } from '../support/site.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const PASSWORD = 'pä ss&1';
const SESSION = { 'set-cookie': 'sid=1; Path=/; HttpOnly' };
const WELCOME = '<h1>Welcome</h1><a href="/logout">Log out</a>';
const folder = mkdtempSync(path.join(tmpdir(), 'dragline-login-'));
let browser: Browser;
let site: Site;

before(async () => {
  await build({ types: false });
  [browser, site] = await Promise.all([launch(), startSite()]);
});
after(async () => {
  await browser.close();
  site.close();
  rmSync(folder, { recursive: true });
});

const form = (action: string, attributes = 'method="post"') => `<h1>Log in</h1><form action="${action}" ${attributes}>
  <label>User <input name="user"></label><label>Password <input type="password" name="p"></label><button>Log in</button></form>`;
const answer = (res, html: string, headers = {}) =>
  res.writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...headers }).end(`<!doctype html>${html}`);

async function inNewContext<T>(work: (page: SpiderPage) => Promise<T>): Promise<T> {
  const context = await browser.newContext();
  return work(await context.newPage()).finally(() => context.close());
}
const logIn = (url: string, options = {}) =>
  inNewContext((page) => saveLogin(page, url, { user: 'ada', password: PASSWORD, ...options }));

test('a login is saved when something shows that it worked', async () => {
  const forms = {
    'a new session': form(site.html('<h1>Hello, Ada</h1>', SESSION)),
    'a form in a frame': `<iframe src="${site.html(form(site.html(WELCOME, SESSION), 'method="post" target="_top"'))}"></iframe>`,
  };
  for (const [name, html] of Object.entries(forms)) {
    assert.equal((await logIn(site.html(html))).cookies[0]?.name, 'sid', name);
  }
});

test('a login that failed or is unclear leaves the file as it was, and names no password', async () => {
  const file = path.join(folder, 'kept.json');
  writeFileSync(file, 'earlier');
  const echo = site.route((req, res) => answer(res, `<p role="alert">Wrong: ${PASSWORD} ${req.url}</p>${form('')}`));
  const membersOnly = site.redirect(302, site.html(form(site.html('<h1>Hmm</h1>', SESSION))));
  const captcha = site.html('<h1>Verify you are human</h1><div class="g-recaptcha" data-sitekey="k"></div>', SESSION);
  const cases: [string, object][] = [
    [site.html('<h1>Lamps</h1>'), { reason: 'no-form' }],
    [site.html(form(echo, '')), { reason: 'rejected', message: /Wrong: \*\*\* \S+p=\*\*\*"/ }],
    [site.html(form(captcha)), { name: 'BlockedError' }],
    [site.html(form(site.html('<p>Approve this on your phone.</p>', SESSION))), { reason: 'unclear' }],
    [site.html(form(site.html(WELCOME))), { reason: 'unclear', message: /no cookie/ }],
    [membersOnly, { reason: 'unclear', message: /still shows its login form/ }],
  ];
  for (const [url, error] of cases) await assert.rejects(logIn(url, { path: file }), error);
  assert.equal(readFileSync(file, 'utf8'), 'earlier');
  for (const bad of [folder, path.join(file, 'below.json')])
    await assert.rejects(logIn(site.never(), { path: bad }), /cannot write/);
  assert.deepEqual(readdirSync(folder), ['kept.json']);
});

test('a login by hand is kept although the person closes the window, and is not made up', async () => {
  const url = site.html(form(site.html(`${WELCOME}<script>localStorage.token = 't'</script>`, SESSION)));
  const state = await inNewContext(async (page) => {
    await page.goto(url);
    await assert.rejects(saveManualLogin(page, { until: Promise.resolve() }), /still asks for a password/);
    // The person acts between two copies, and closes the window once a whole copy has followed.
    const { evaluate } = page;
    let copies = 0;
    page.evaluate = async (...args) => {
      if (++copies === 1) await page.click('button').then(() => page.waitForSelector('a'));
      if (copies === 3) await page.close();
      return evaluate.apply(page, args);
    };
    return saveManualLogin(page);
  });
  assert.deepEqual([state.cookies[0].name, state.origins[0].localStorage], ['sid', [{ name: 'token', value: 't' }]]);
});

test('the command takes its flags from a file, and the password and the code from a terminal or a pipe', async () => {
  const codeForm = (action: string) =>
    `<form method="post" action="${action}"><label>Verification code <input name="code"></label><button>Verify</button></form>`;
  const sent = async (req, name: string) => new URLSearchParams(await text(req)).get(name);
  const second = site.route(async (req, res) =>
    (await sent(req, 'code')) === '123456' ? answer(res, WELCOME, SESSION) : answer(res, codeForm('')),
  );
  const first = site.route(async (req, res) =>
    answer(res, (await sent(req, 'p')) === PASSWORD ? codeForm(second) : form('')),
  );
  const file = path.join(folder, 'state.json');
  const flags = { url: site.html(form(first)), user: 'ada', 'save-state': file, connect: browser.endpoint };
  writeFileSync(path.join(folder, 'login.json'), JSON.stringify(flags));
  const args = [COMMAND, 'login', '--config', 'login.json'];
  const options = { cwd: folder, env: { ...process.env, DRAGLINE_PASSWORD: '' } };

  const piped = spawn(process.execPath, args, options);
  piped.stdin.end(`${PASSWORD}\r\n`);
  const [stderr, [code]] = await Promise.all([text(piped.stderr), once(piped, 'close')]);
  assert.equal(code, 10, stderr);
  assert.match(stderr, /asks for a verification code.*\nNothing was saved/);
  assert.throws(() => statSync(file), { code: 'ENOENT' });

  const onTerminal = `exec script --quiet --return --command "$(printf '%q ' "$@")" /dev/null`;
  const typed = spawn('bash', ['-c', onTerminal, 'bash', process.execPath, ...args], options);
  let shown = '';
  typed.stdout.on('data', (chunk) => {
    shown += chunk;
    if (shown.endsWith('Password: ')) typed.stdin.write(`${PASSWORD}\r`);
    if (shown.endsWith('code: ')) typed.stdin.write('123456\r');
  });
  assert.deepEqual(await once(typed, 'close'), [0, null], shown);
  assert.match(shown, /^Password: \r\nVerification code: 123456\r\nSaved 1 cookie/);
  assert.equal(statSync(file).mode & 0o777, 0o600);
  assert.equal(JSON.parse(readFileSync(file, 'utf8')).cookies[0].name, 'sid');
});
