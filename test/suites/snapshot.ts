import assert from 'node:assert/strict';
import { test } from 'node:test';
import { enterCode, login } from '../../packages/agent/index.ts';
import { PROSE } from '../support/site.ts';
import type { Target } from '../support/target.ts';

const TRAPS = `<input name="email" style="position:absolute;left:-9999px"><input name="user" style="opacity:0">
  <div style="height:0;overflow:hidden"><input name="login"></div><input name="pass" type="password" hidden>`;

export default (t: Target) => {
  const snap = async (html: string) => (await t.open(html)).snapshot();

  test('regions, elements, states and hints; the same ids on a second load; no password', async () => {
    const snapshot = await snap(`<title>Shop</title><nav aria-label="Top"><a href="/">Home</a></nav><main><h1>Lamps</h1>
      <p>Read <a href="/terms">the terms</a> first.</p><p hidden>No</p><p style="opacity:0">No</p><p aria-hidden="true">No <a href="/x">Drawn</a></p>
      <form method="post" action="/in"><label>Secret <input type="password" value="hunter2"></label><input name="password" value="hunter2">
      <select aria-label="Size"><option>S<option selected>M</select>
      <x-a><template shadowrootmode="open"><button class="btn-primary" aria-expanded="false" aria-pressed="mixed">Buy</button></template></x-a></form>
      <div style="height:2000px"></div><div role="alert">Out of stock</div></main>`);
    assert.equal(
      snapshot.toText().split('\n').slice(1).join('\n'),
      [
        'navigation "Top":',
        '[e1] link "Home"',
        'main:',
        '# Lamps',
        '"Read the terms first."',
        '[e4] link "the terms"',
        '[e5] link "Drawn"',
        'form:',
        '[e6] input "Secret" (password)',
        '[e7] input "password" (password)',
        '[e8] select "Size" = "M" of "S"|"M"',
        '[e9] button "Buy" collapsed',
        'main:',
        '"Out of stock"',
      ].join('\n'),
    );
    const json = JSON.stringify(snapshot);
    const { regions, meta } = JSON.parse(json);
    assert.deepEqual(
      [regions.map(({ id }) => id), meta.interactive_count, meta.som_bytes],
      [['r_navigation', 'r_main', 'r_form'], 6, Buffer.byteLength(json)],
    );
    const { id, ...button } = regions[2].elements.at(-1);
    assert.match(id, /^e_[\da-f]{12}$/);
    assert.deepEqual(button, {
      role: 'button',
      text: 'Buy',
      actions: ['click'],
      attrs: { aria: { expanded: false }, button_type: 'submit' },
      hints: ['primary'],
    });
    assert.doesNotMatch(json + JSON.stringify(snapshot.elements), /hunter2|"No/);
    assert.deepEqual(snapshot.alerts(), [{ kind: 'error', text: 'Out of stock' }]);
    assert.equal(snapshot.visible().length - snapshot.aboveFold().length, 1);
    assert.equal(snapshot.findByRole('button', { name: 'buy' })[0].id, id);
    await (await snapshot.resolve('e9')).dispose();
    assert.equal(await (await snapshot.resolve(id)).textContent(), 'Buy');
    await assert.rejects(snapshot.resolve('e99'), { name: 'ElementNotFoundError' });
    await t.page.reload();
    assert.equal(JSON.stringify((await t.page.snapshot()).regions), JSON.stringify(snapshot.regions));
    await assert.rejects(snapshot.resolve(id), { name: 'StaleNodeError' });
  });

  test('controls that only their looks give away, and a frame with no name', async () => {
    const snapshot =
      await snap(`<label><input type="checkbox" style="display:none">In stock</label> <a onclick="0">Sort</a>
      <div style="cursor:pointer"><span>Load more</span></div><div style="cursor:pointer"><a href="/">Card</a></div><iframe src="about:blank"></iframe>`);
    assert.deepEqual(snapshot.toText().split('\n').slice(2), [
      '[e1] checkbox "In stock"',
      '[e2] button "Sort"',
      '[e3] button "Load more"',
      '[e4] link "Card"',
      'iframe "about:blank"',
    ]);
    await (await snapshot.resolve('e1')).click();
    assert.match((await t.page.snapshot()).toText(), /checkbox "In stock" checked/);
  });

  test('what a page is for, its pager, its code and its banner', async () => {
    const cards = [1, 2, 3, 4].map((n) => `<div><h2><a href="/${n}">Lamp ${n}</a></h2><p>€${n}</p></div>`).join('');
    const list =
      await snap(`${cards}<nav><a href="?p=1">1</a> <span>2</span> <a href="?p=3">3</a> <a href="?p=3">Weiter ›</a></nav>
      <div><p>We use cookies.</p><button>Accept only necessary</button><button>Accept all</button></div>`);
    const { current, previous, nextUrl } = list.pagination()!;
    assert.deepEqual([list.pageType(), current, previous?.text, nextUrl], ['list', 2, '1', `${list.url}?p=3`]);
    assert.deepEqual(
      list.suggestedActions().map((action: any) => [action.kind, action.target.text]),
      [
        ['accept-cookies', 'Accept all'],
        ['next-page', 'Weiter ›'],
      ],
    );
    const fields = '<input type="email"><input type="password">';
    for (const [type, html] of [
      ['login', `<form>${fields}<button>Go</button></form>`],
      ['form', `<form>${fields}<input type="password"><button>Next</button></form>`],
      ['article', `<header><form>${fields}</form></header><h1>Herons</h1>${PROSE.repeat(3)}`],
      ['search', '<form><input name="q"><button>Find</button></form>'],
      ['list', '<h2>Lamp</h2><p>€1</p><button>Buy</button>'.repeat(3)],
      ['other', '<h1>Hello</h1>'],
    ]) {
      const snapshot = await snap(html);
      assert.deepEqual([snapshot.pageType(), snapshot.pagination()], [type, null], html);
    }
    for (const [code, html] of [
      ['482913', '<p>Order 7731. Your verification code is <b>482 913</b>.</p>'],
      ['A7K2QP', '<p>Use this code:</p><h2>A7K2QP</h2>'],
      ['5521', '<p>5521 is your login code</p>'],
      [null, '<p>Enter the code sent to ***1234. Zip code 90210. Error code 5003.</p><p>© 2026</p>'],
    ])
      assert.equal((await snap(html!)).verificationCode(), code, html!);
  });

  test('login leaves traps empty, and says how it went', async () => {
    const sent: string[] = [];
    const form = `<form><input name="q"></form><form><input name="name">${TRAPS}<input type="password" name="pw">
      <button type="button">Show</button><button>Anmelden</button></form>`;
    const url = t.site.route((req, res) => {
      const [, query] = req.url!.split('?');
      if (query) sent.push(query);
      res
        .setHeader('content-type', 'text/html')
        .end(query?.endsWith('right') ? '<h1>Welcome</h1>' : `${query ? '<p class="error">Wrong</p>' : ''}${form}`);
    });
    await t.page.goto(url);
    const refused = await login(t.page, 'ada', 'wrong');
    assert.deepEqual([refused.outcome, refused.alerts], ['rejected', [{ kind: 'error', text: 'Wrong' }]]);
    assert.equal((await login(t.page, 'ada', 'right')).outcome, 'accepted');
    assert.equal(sent[1], 'name=ada&email=&user=&login=&pass=&pw=right');
    await assert.rejects(login(t.page, 'ada', 'right'), { name: 'ElementNotFoundError' });
  });

  test('login reads the answer, whatever page it comes on, and fills forms that fend off autofill', async () => {
    const answer = (status: number, html: string) => t.site.reply(status, { 'content-type': 'text/html' }, html);
    const guarded = `readonly onfocus="this.readOnly = false"`;
    const form = `<input name="user" ${guarded}><input type="password" autocomplete="new-password" ${guarded}><button>Log in</button>`;
    const account =
      '<a href="/out">Log out</a><form><input type="email"><input type="password"><button>Change</button></form>';
    for (const [action, outcome] of [
      [answer(200, '<p role="alert">Invalid password.</p>'), 'rejected'],
      [answer(500, '<h1>Oh dear</h1>'), 'rejected'],
      [answer(200, account), 'accepted'],
      [answer(200, '<p role="alert">Signed in.</p>'), 'accepted'],
    ]) {
      await t.open(`<form method="post" action="${action}">${form}</form>`);
      assert.equal((await login(t.page, 'ada', 'pw')).outcome, outcome, action);
    }
  });

  test('login outwaits an answer that is slower than readiness', async () => {
    const slow = t.site.route((_req, res) => setTimeout(() => res.end('Welcome'), 3600));
    const send = `event.preventDefault(); fetch('${slow}', { method: 'POST' }).then(() => this.remove())`;
    const html = `${PROSE}<form onsubmit="${send}"><input name="user"><input type="password"><button>Log in</button></form>`;
    await t.page.goto(t.site.reply(401, { 'content-type': 'text/html' }, html));
    assert.equal((await login(t.page, 'ada', 'pw')).outcome, 'accepted');
  });

  test('a login in two steps, and a code in boxes that sends itself', async () => {
    const done = t.site.html('<h1>In</h1>');
    const code = t.site.html(
      `<form action="${done}" oninput="this.checkValidity() && this.submit()">${'<input name="d" maxlength="1" required>'.repeat(4)}<button>Verify</button></form>`,
    );
    const second = t.site.html(`<form action="${code}"><input type="password" name="pw"></form>`);
    await t.open(`<h1>Sign in</h1><form action="${second}"><input type="email" name="e"><button>Next</button></form>`);
    assert.equal((await login(t.page, 'ada@shop.example', 'pw')).outcome, 'needs-code');
    await assert.rejects(enterCode(t.page, '12'), /4 boxes/);
    assert.equal((await enterCode(t.page, '12 34')).outcome, 'accepted');
    assert.equal(await t.page.url(), `${done}?d=1&d=2&d=3&d=4`);
  });
};
