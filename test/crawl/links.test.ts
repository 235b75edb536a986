import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { after, before, test } from 'node:test';
import { isSameStart, StartList } from '../../packages/cli/crawl/start-list.ts';
import {
  Crawler,
  type CrawlOptions,
  type CrawlQueue,
  normalizeUrl,
  type Outcome,
  RedisQueue,
  SqliteQueue,
  type StartUrls,
} from '../../packages/crawl/index.ts';
import { Landings } from '../../packages/crawl/model/landings.ts';
import { RequestKeys } from '../../packages/crawl/model/request-keys.ts';
import { LinkFilter } from '../../packages/crawl/policy/link-filter.ts';
import { saysSignOut } from '../../packages/crawl/policy/sign-out.ts';
import { forbidsFollowing } from '../../packages/crawl/stages/page-links.ts';
import { BrowserPool } from '../../packages/index.ts';
import { eventually } from '../browser/support.ts';
import { linking, siteFor, startRedis, status } from './support.ts';

const pool = new BrowserPool({ isolation: 'shared' });
let redis: Awaited<ReturnType<typeof startRedis>>;
before(async () => void (redis = await startRedis()));
after(() => (redis.close(), pool.close()));

async function crawl(urls: StartUrls, options: CrawlOptions = {}) {
  const handler = async ({ page, emit, enqueue }) => (emit(await page.title()), enqueue());
  const crawler = new Crawler({ pool, handler, retries: 0, backoff: 1, ...options });
  const emitted: any[] = [];
  const warnings: string[] = [];
  crawler.on('record', (record) => emitted.push(record));
  crawler.on('log', ({ message }) => message && warnings.push(message));
  return { ...(await crawler.run(urls)), titles: emitted.map(({ data }) => data).sort(), emitted, warnings, crawler };
}
const moved = (location: string) => status(302, { location });
const words = (text: string) => text.trim().split(/\s+/);
const at = (path: string) => new URL(path, 'http://a.example');
const ID = '9f86d081884c7d659a2feaa0c55ad015';
const FORM = '<form><input name=user><input type=password><button>Go</button></form>';

test('an address signs out, or is a page about that', () => {
  const signsOut = (path: string, include?: CrawlOptions['include'], byWords = false) =>
    new LinkFilter({ include }, new RequestKeys(null!, {}, assert.fail)).signsOut(at(path), byWords);
  const exits =
    words(`/logout /Account/LogOff /users/sign_out /log-out/ /logout.php?t=1 /session/destroy /auth/signout/3f2a
    /?action=logout /index.php?logout=1 /?logout /blog/wp-login.php?action=logout&_wpnonce=1 /ucp.php?mode=logout&sid=2
    /index.php?route=account/logout /?task=user.logout /wiki/Special:UserLogout /w/index.php?title=Special:UserLogout
    /j_spring_security_logout /connect/endsession /doLogout.do /logout;jsessionid=1 /#/logout /abmelden /cerrar-sesion
    /d%C3%A9connexion /выход /?q=user/logout /Shibboleth.sso/Logout`);
  const pages =
    words(`/blog/how-to-log-out /docs/api/logout-endpoint /docs/api/logout /help/sign-out /tags/logout /blogout
    /search?q=logout /login?next=/logout /?logout=0 /catalog-outlet /design-outline /salir/restaurantes /sessions/7
    /src/logout.ts /wiki/Logout /w/index.php?title=Logout /blog/2024/05/logout /audit?event=logout /flights?salir=2027-01-01
    /process/sign-off/checklist`);
  assert.deepEqual([exits.filter((path) => !signsOut(path)), pages.filter((path) => signsOut(path))], [[], []]);

  for (const wide of ['*', '/account/', 'a.example', '/log', '*.php', /account\/[a-z]+/, () => true])
    assert.ok(signsOut('/account/logout.php', wide), String(wide));
  for (const named of ['logout', '*/logout.php', /logout/, (url) => url.includes('logout'), ['*', '/account/logout']])
    assert.ok(!signsOut('/account/logout.php', named), String(named));
  assert.deepEqual([signsOut('/u/bye?token=1', '/u/', true), signsOut('/u/bye?token=1', '/bye', true)], [true, false]);
});

test('words sign out, or are a sentence about that', () => {
  const commands =
    `Log out|LOGOUT|Sign-out »|[ Log off ]|Log out (ada)|Not Ada? Sign out|exit_to_app Sign out|logout Log out
    Sign out of your account|Click here to log out|Abmelden|Se déconnecter|Cerrar sesión|ÇIKIŞ YAP|Đăng xuất|Выйти|Αποσύνδεση
    Выйти из аккаунта|退出登录|ログアウト|ログアウトする|로그아웃|تسجيل الخروج|लॉग आउट करें|ออกจากระบบ`.split(/\||\n/);
  const others = `How to log out of Gmail|Logout endpoint|Why can't I sign out?|Log in|Blog outline|Salir de fiesta
    Как выйти из аккаунта|ログアウトする方法|如何退出登录|Sign out sheet template|logout()|logout() (Client method)`.split(
    /\||\n/,
  );
  const says = (text: string, ...labels: string[]) => saysSignOut({ text, labels });
  assert.deepEqual([commands.filter((text) => !says(text)), others.filter((text) => says(text))], [[], []]);
  assert.deepEqual([says('Ada', 'Log out'), says('How to log out of Gmail', 'Log out')], [true, false]);
});

test('no way to a sign-out address is taken, and each is counted', async (t) => {
  const site = await siteFor(t, {
    '/': `<title>home</title><a href=/logout>Leave</a> <a href=/x1><b>Abmelden</b></a> <a href=/x2 aria-label="Sign out"></a>
      <a href=/x3 title=Выйти>Ada</a> <a href=/x4><img alt=ログアウト></a> <a href=/x5>Bye</a> <a href=/x5>Log out</a>
      <a href=/hop>More</a> <a href=#>Log out</a> <a href=/help/7>Sign out</a> <a href=/given>Next</a> <a href=/x6></a>`,
    '/hop': moved('/logout'),
    '/help/7': linking('help', '/x1'),
    '/given': '<title>given</title><a href=/x6>Log out</a> <a href=/x7>Log out</a>',
    '/logout': linking('signed out'),
  });
  await using queue = new SqliteQueue();
  const given = ({ enqueue }) => enqueue(['/x6', '/x7', '/signout']);
  const { titles, skips } = await crawl(site.origin, {
    queue,
    concurrency: 1,
    handlers: [{ url: '/given', handler: given }],
  });
  assert.deepEqual([titles, skips], [['help', 'home'], { 'sign-out': 10 }]);
  assert.deepEqual(site.paths(), ['/', '/hop', '/help/7', '/given']);
  assert.deepEqual((await crawl(`${site.origin}/logout`, { queue })).titles, ['signed out']);
});

test('a page that leads to a sign-in form fails, and is read once the session is back', async (t) => {
  let isSignedIn = false;
  const provider = await siteFor(t, {});
  const lost = {
    '/1': moved('/gate?back=%2F1'),
    '/2': '<meta http-equiv=refresh content="0;url=/gate">',
    '/3': '<script>location.replace("/gate")</script>',
    '/4': `<script>history.replaceState(null, '', '/gate')</script>${FORM}`,
    '/5': moved('/gate'),
    '/6': moved(`${provider.origin}/authorize?client_id=1&response_type=code`),
    '/7': moved('/users/sign_in'),
  };
  const site = await siteFor(t, (path) => {
    if (path === '/robots.txt') return 'User-agent: *\nDisallow: /users';
    if (path.startsWith('/gate')) return `<h1>Tervetuloa</h1>${FORM}`;
    return path === '/' ? linking('home', ...Object.keys(lost)) : isSignedIn ? linking(path) : lost[path];
  });
  await using queue = new SqliteQueue();
  const { titles, failures, landings, crawler } = await crawl(site.origin, { queue });
  assert.deepEqual([titles, failures, provider.hits], [['home'], { 'sign-in': 7 }, []]);
  assert.deepEqual(landings, [{ url: `${site.origin}/gate`, count: 5 }]);
  isSignedIn = true;
  await crawler.requeue();
  assert.deepEqual((await crawl([], { queue })).titles, Object.keys(lost));
});

test('a session that ends in other ways costs failures too', async (t) => {
  const provider = await siteFor(t, {});
  const lost = {
    '/expired': moved('/logout?reason=timeout'),
    '/provider': moved(`${provider.origin}/app/acme?returnUrl=%2Fprovider`),
    '/branded': moved('/welcome'),
    // These cannot be told from an ordinary page or link until a second URL leads to the same place.
    ...{ '/a1': moved('/portal'), '/a2': moved('/portal'), '/b1': moved('/signout'), '/b2': moved('/signout') },
  };
  const site = await siteFor(t, {
    ...lost,
    '/': linking('home', ...Object.keys(lost)),
    '/welcome': `<h1>Acme</h1><p>Please enter your details.</p>${FORM}`,
    '/portal': `<h1>Acme</h1><p>Since 1887.</p>${FORM}`,
  });
  const { crawler } = await crawl(site.origin, { concurrency: 1 });
  const letters = (await crawler.deadLetters()).map(({ url, cause }) => new URL(url).pathname + ' ' + cause);
  assert.deepEqual(
    letters,
    words('/expired /provider /branded /a2 /b2').map((path) => `${path} sign-in`),
  );
});

test('a sign-in page that was asked for, and a page with a box for signing in, are pages', async (t) => {
  const site = await siteFor(t, {
    '/login': moved('/users/sign_in'),
    '/users/sign_in': `<title>form</title><h1>Sign in</h1>${FORM}`,
    '/door': moved('/door/'),
    '/door/': `<title>door</title><h1>Sign in</h1>${FORM}`,
    '/a': moved('/header'),
    '/header': `<title>header</title><header><h2>Log in</h2>${FORM}</header><h1>Lamp</h1>`,
    '/b': moved('/corner'),
    '/corner': `<title>corner</title><h1>Lamp</h1><p>€64</p><div>${FORM}</div>`,
    '/c': moved('/products/sso'),
    '/products/sso': '<title>product</title><h1>Single sign-on for teams</h1><p>Made to last.</p><a href=/door>Buy</a>',
    '/d': moved('/kurse/anmeldung'),
    '/kurse/anmeldung': `<title>course</title><h1>Anmeldung zum Kurs</h1><p>Er beginnt am 3. Mai.</p>
      <form><input name=name><input type=email name=email><button>Absenden</button></form>`,
  });
  const { titles } = await crawl(words('/login /door /a /b /c /d').map((path) => site.origin + path));
  assert.deepEqual(titles, ['corner', 'course', 'door', 'form', 'header', 'product']);
});

test('a handler may sign in when it meets the form', async (t) => {
  const site = await siteFor(t, (path) => {
    if (path.startsWith('/login')) return `<h1>Sign in</h1>${FORM}`;
    return path.endsWith('?in') ? linking(path) : path === '/robots.txt' ? '' : moved('/login');
  });
  const { emitted, failed } = await crawl([`${site.origin}/1`, `${site.origin}/2`], {
    concurrency: 1,
    async handler({ page, request, needsSignIn, emit }) {
      if (needsSignIn) await page.goto(`${request.url}?in`);
      emit(await page.title());
    },
  });
  assert.deepEqual(
    [failed, ...emitted.map(({ sourceUrl }) => sourceUrl)],
    [0, `${site.origin}/1?in`, `${site.origin}/2?in`],
  );
  assert.notEqual(emitted[0].idempotencyKey, emitted[1].idempotencyKey);
});

test('many redirects to one page are told of, also if the page is out of scope', async (t) => {
  const other = await siteFor(t, {});
  const paths = words('/1 /2 /3 /4 /5');
  const site = await siteFor(t, (path) =>
    path === '/' ? linking('home', ...paths) : paths.includes(path) ? moved(`${other.origin}/gone?from=${path}`) : '',
  );
  assert.deepEqual((await crawl(site.origin)).landings, [{ url: `${other.origin}/gone`, count: 5 }]);

  const landings = new Landings();
  for (let n = 0; n < 30_000; n++) landings.add(n < 5 ? 'early' : n % 5000 === 0 ? 'rare' : `single ${n}`);
  assert.deepEqual(landings.top, [
    { url: 'early', count: 5 },
    { url: 'rare', count: 5 },
  ]);
});

test('session ids are left out of a key, and ids of content are not', () => {
  const same =
    words(`/a;jsessionid=1.node2?x=1 /a;JSESSIONID=1?x=1 /a?x=1&PHPSESSID=k /a?phpsessid=k;x=1 /a?ASPSESSIONIDQQGG=K&x=1
    /a?x=1&sid=${ID} /a;sid=${ID}?x=1 /a?x=1&SessionId=0b9c6f0e-2a51-4a7b-9d0c-3c1f5e8a7b21 /a?x=1&sid=q8Zr2LmX0vTb7KpWc4Hn
    /a?x=1&sid=u5m0q7k2hv9d3c8t1r6b4ngfsl /a?CFID=7&CFTOKEN=8&x=1 /(S(lit3py55t21z5v55vlm25s55))/a?x=1`);
  assert.deepEqual(new Set(same.map((path) => normalizeUrl(at(path)))), new Set(['http://a.example/a?x=1']));
  const kept =
    words(`/?sid=2 /?sid=20240115123456789012 /?sid=summer-sale-2024-catalogue /?sid=ProductCatalogue2024Spring
    /?sid=507f1f77bcf86cd799439011 /?sid=B07XJ8C8F5-BLK-XL-2024-US /?sid=ABC1234567890123 /?id=${ID} /?cfid=7 /a;colour=red`);
  assert.deepEqual(
    kept.filter((path) => normalizeUrl(at(path)) !== at(path).href),
    [],
  );
  assert.throws(() => new Crawler({ handler() {}, ignoreParams: ['a=1'] }), /name of one parameter/);
});

test('a page is asked for with its session id, and read once whatever is ignored', async (t) => {
  const id = () => randomBytes(16).toString('hex');
  const site = await siteFor(t, (path) =>
    linking(
      path.slice(0, 2),
      `/a;jsessionid=${id()}`,
      `/b?Visit=${id()}`,
      ...['a', 'b', 'c'].map((end) => `/c?sid=${ID}${end}`),
    ),
  );
  const { titles, warnings } = await crawl(site.origin, { ignoreParams: ['visit'], maxPages: 9 });
  assert.deepEqual(titles, ['/', '/a', '/b', '/c']);
  assert.ok(site.paths().some((path) => path.startsWith('/a;jsessionid=')));
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /\/c differ only in "sid"/);
  const merging = new Crawler({ handler() {} }).on('log', ({ message }) => warnings.push(message!));
  assert.deepEqual(
    [await merging.add(at(`/?sid=${ID}a`)), await merging.add(at(`/?sid=${ID}b`)), warnings.length],
    [1, 0, 2],
  );
  const crawler = new Crawler({ handler() {}, keepParams: ['sid'] });
  assert.equal(await crawler.add([at(`/?sid=${ID}a`), at(`/?sid=${ID}b`)]), 2);
});

test('start URLs keep their fragments, and links drop theirs', async (t) => {
  const site = await siteFor(t, {
    '/old': moved('/app'),
    '/app':
      '<a href=/app#3>All</a><script>document.title = `app${location.hash}`; history.replaceState(null, "", "/app")</script>',
    '/guide': '<title>guide</title><h2 id=install>Install</h2><a href=/guide>Guide</a>',
  });
  const starts = words('/old#1 /old#2 /guide#install').map((path) => site.origin + path);
  const { titles, emitted } = await crawl(starts, { concurrency: 1 });
  assert.deepEqual(titles, ['app', 'app#1', 'app#2', 'guide']);
  assert.equal(new Set(emitted.map(({ idempotencyKey }) => idempotencyKey)).size, 4);
});

test('the command knows a crawl that was stored with a session id or without a fragment', async () => {
  const identityOf = async (path: string) => (await StartList.of([at(path).href], [])).identity!;
  const stored = JSON.stringify(['http://a.example/a;jsessionid=1']);
  assert.ok(isSameStart(stored, await identityOf('/a;jsessionid=2#x')));
  assert.ok(!isSameStart(stored, await identityOf('/b')));
  assert.ok(!isSameStart(await identityOf('/a#x'), await identityOf('/a#y')));
});

/** Fills a queue as a release did that kept session ids in its keys. */
async function leaveHalfDone(queue: CrawlQueue, origin: string, ended: Record<string, Outcome>, queued: string[]) {
  const requestOf = (path: string) => ({ key: origin + path, url: origin + path, depth: 1, root: origin });
  for (const [path, outcome] of Object.entries(ended)) {
    await queue.add([requestOf(path)]);
    await eventually('a job', async () => {
      const job = await queue.claim(Infinity);
      if (job) await queue.settle(job, outcome);
      return job;
    });
  }
  await queue.add(queued.map(requestOf));
}

const DONE: Outcome = { state: 'done' };

for (const backEnd of ['SQLite', 'Redis']) {
  test(`${backEnd}: a queue with earlier keys resumes, ends, and reads no page again`, async (t) => {
    const site = await siteFor(t, (path) =>
      linking(path.slice(0, 2), '/a;jsessionid=1', `/b;jsessionid=${randomBytes(8).toString('hex')}`),
    );
    await using queue = backEnd === 'Redis' ? await RedisQueue.connect(redis.url) : new SqliteQueue();
    const duplicate: Outcome = { state: 'skipped', cause: 'duplicate' };
    const ended = { '/': DONE, '/a;jsessionid=1': DONE, '/c': duplicate };
    const queued = words('/b;jsessionid=1 /b;jsessionid=2 /c;jsessionid=1 /c;jsessionid=2 /logout');
    await leaveHalfDone(queue, site.origin, ended, queued);
    const starts = [`${site.origin}/#x`, `${site.origin}/a;jsessionid=1`];
    const { titles, skips, emitted, warnings } = await crawl(starts, { queue, concurrency: 1, maxPages: 9 });
    assert.deepEqual([titles, skips], [['/b', '/c'], { duplicate: 3, 'sign-out': 1 }]);
    assert.match(warnings.join(), /without their fragments/);
    // The earlier run may have written this record just before it died.
    const earlier = createHash('sha256').update(JSON.stringify(['page', `${site.origin}/b;jsessionid=1`, 0]));
    assert.equal(emitted.find(({ data }) => data === '/b').idempotencyKey, earlier.digest('hex').slice(0, 32));
  });
}

test('SQLite: a parameter that is ignored from a resume on holds for the pages that are done', async (t) => {
  const site = await siteFor(t, (path) => linking(path.slice(0, 2), '/a?v=3', '/b?v=3', '/d?v=3'));
  await using queue = new SqliteQueue();
  await crawl([], { queue });
  await leaveHalfDone(queue, site.origin, { '/a?v=1': DONE, '/b': DONE }, ['/a', '/a?v=2', '/b?v=1', '/c?v=1']);
  const { titles, skips } = await crawl(`${site.origin}/a?v=4`, { queue, ignoreParams: ['v'] });
  assert.deepEqual([titles, skips], [['/c', '/d'], { duplicate: 3 }]);
});

test('nofollow is obeyed on request, unless another link offers the address', async (t) => {
  const site = await siteFor(t, {
    '/': `<title>home</title><meta name=otherbot content=nofollow><a href=/no rel="ugc NoFollow">1</a>
      <a href=/meta rel=nofollow>2</a> <a href=/meta#top>3</a> <a href=/header>4</a> <a href=/later rel=nofollow>5</a>`,
    '/meta': '<title>meta</title><meta name=Heron content="noindex, NOFOLLOW"><a href=/no2>1</a>',
    '/header': (_req, res) =>
      res.writeHead(200, { 'content-type': 'text/html', 'x-robots-tag': 'none' }).end(linking('header', '/no3')),
    '/later': linking('later'),
  });
  const { titles, limits } = await crawl(site.origin, {
    respectNofollow: true,
    robotsAgent: 'heron/1.0',
    async handler({ page, request, emit, enqueue }) {
      emit(await page.title());
      await enqueue(request.url.endsWith('/header') ? { selector: 'a' } : {});
      if (request.url.endsWith('/meta')) await enqueue('/later');
    },
  });
  assert.deepEqual([titles, limits], [['header', 'home', 'later', 'meta'], { nofollow: 4 }]);
  const forbidding = [
    'heron: nofollow',
    'other: none, heron: noindex, nofollow',
    'max-snippet: 9, nofollow',
    'noindex nofollow',
  ];
  const allowing = [
    'other: noindex, nofollow',
    'max-image-preview: none',
    'noindex, follow',
    'heron: max-image-preview:none',
  ];
  assert.deepEqual(
    [...forbidding, ...allowing].filter((rules) => forbidsFollowing(rules, 'heron')),
    forbidding,
  );
});
