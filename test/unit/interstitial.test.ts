import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { checkInterstitialRules } from '../../packages/extract/interstitial/rule.ts';
import { detectInterstitial } from '../../packages/extract/interstitial/detect.ts';
import { parseRetryAfter } from '../../packages/base/retry-after.ts';

const detect = (html, status = 200, headers = {}, rules?) => detectInterstitial({ status, headers, html }, rules);
const verdict = (...args) => {
  const found = detect(...args);
  return found && `${found.vendor} ${found.kind}`;
};
const doc = (title, body) => `<!doctype html><html><head><title>${title}</title></head><body>${body}</body></html>`;
const prose = (count) =>
  '<p>The survey counted the herons on the north bank and noted the height of the water.</p>'.repeat(count);
const nav = `<nav>${'<a href="/section">Section</a> '.repeat(12)}</nav>`;
const recaptcha = '<div class="g-recaptcha" data-sitekey="key"></div>';
const passAndReload = '<script>setTimeout(() => { document.cookie = "pass=1"; location.reload(); }, 900)</script>';
const noIndex = '<meta name="robots" content="noindex,nofollow">';
const cloudflareError = (text) =>
  doc('shop.example', `<div id="cf-wrapper"><div id="cf-error-details">${text}</div></div>`);
const datadome = (fields, file) =>
  `<script>var dd={${fields}}</script><script src="https://ct.captcha-delivery.com/${file}"></script>`;

describe('vendors', () => {
  const byHeader = [
    ['cloudflare challenge', 403, { 'cf-mitigated': 'challenge' }],
    ['aws-waf challenge', 202, { 'x-amzn-waf-action': 'challenge' }],
    ['aws-waf captcha', 405, { 'x-amzn-waf-action': 'captcha' }],
    ['vercel challenge', 429, { 'x-vercel-mitigated': 'challenge' }],
    ['vercel blocked', 403, { 'x-vercel-mitigated': 'deny' }],
    ['datadome blocked', 403, { 'x-dd-b': '1' }],
    ['kasada challenge', 429, { 'x-kpsdk-ct': 'token' }],
  ];
  for (const [expected, status, headers] of byHeader) {
    test(`${expected} by its header`, () => {
      for (const html of [null, '', doc('', 'Hetkinen')]) assert.equal(verdict(html, status, headers), expected);
    });
  }

  const byDocument = [
    ['cloudflare challenge', doc('Un instant…', '<script>window._cf_chl_opt = {}</script>')],
    ['cloudflare challenge', doc('Just a moment...', '<input type="hidden" name="cf-turnstile-response">')],
    ['cloudflare blocked', cloudflareError('<h1><span>Error</span> <span>1020</span></h1>')],
    ['cloudflare rate-limit', cloudflareError('<h1><span>Error</span> <span>1015</span></h1>')],
    [
      'aws-waf challenge',
      '<script>window.gokuProps = {}</script><script src="//a.token.awswaf.com/b/challenge.js"></script>',
    ],
    [
      'aws-waf captcha',
      '<script>window.gokuProps = {}</script><script src="//a.captcha.awswaf.com/b/captcha.js"></script>',
    ],
    ['amazon captcha', doc('Shop', '<form method="get" action="/errors/validateCaptcha"><input name="field"></form>')],
    ['datadome captcha', datadome("'rt':'c','t':'fe'", 'c.js')],
    ['datadome blocked', datadome("'rt':'c','t':'bv'", 'c.js')],
    ['datadome challenge', datadome("'rt':'i'", 'i.js')],
    ['perimeterx captcha', doc('Shop', '<div id="px-captcha"></div>')],
    ['akamai challenge', '<meta http-equiv="refresh" content="5; URL=\'/?bm-verify=AAQ\'">'],
    ['akamai blocked', doc('Access Denied', '<H1>Access Denied</H1>Reference&#32;&#35;18&#46;2d351ab8&#46;1557333295')],
    [
      'imperva blocked',
      '<iframe id="main-iframe" src="/_Incapsula_Resource?CWUDNSAI=9">Request unsuccessful.</iframe>',
    ],
    ['imperva challenge', `${noIndex}<script src="/_Incapsula_Resource?SWJIYLWA=5"></script>`],
    ['anubis challenge', doc('Dein Browser', '<script id="anubis_challenge" type="application/json">{}</script>')],
    ['ddos-guard challenge', doc('', '<script src="/.well-known/ddos-guard/check?context=free_splash"></script>')],
    ['sucuri challenge', "<title>You are being redirected...</title><script>var sucuri_cloudproxy_js=''</script>"],
    [
      'google captcha',
      doc('', `<form id="captcha-form">${recaptcha}</form>Unusual traffic from your computer network`),
    ],
    ['f5 blocked', doc('Request Rejected', 'The requested URL was rejected.<br>Your support ID is: 123')],
  ];
  for (const [expected, html] of byDocument) {
    test(`${expected} by its document, whatever the status`, () => {
      for (const status of [null, 200, 403, 503]) assert.equal(verdict(html, status), expected);
    });
  }

  test('evidence names each sign and keeps a token out', () => {
    assert.deepEqual(detect('', 429, { 'x-kpsdk-ct': 'secret' }).evidence, ['status 429', 'header x-kpsdk-ct']);
  });
});

describe('general signs', () => {
  const cases = [
    ['challenge', 'a title that asks for patience', doc('Just a moment...', '')],
    ['challenge', 'English', doc('shop.example', '<p>Checking your browser before you go on.</p>')],
    ['challenge', 'German', doc('Bitte warten', '<h1>Ihr Browser wird überprüft</h1>')],
    ['challenge', 'Russian', doc('Подождите', '<p>Идёт проверка браузера</p>')],
    ['challenge', 'Japanese', doc('確認', '<p>ブラウザを確認しています</p>')],
    ['challenge', 'an unknown language with a refusing status', doc('Hetkinen', `Odota hetki${passAndReload}`), 503],
    ['challenge', 'an unknown language, not to be indexed', doc('Hetkinen', `${noIndex}Odota hetki${passAndReload}`)],
    ['challenge', 'status 429 on a page that clears', doc('', `Checking your browser${passAndReload}`), 429],
    ['challenge', 'a widget that needs no person', doc('', 'Verify you are human<div class="cf-turnstile"></div>')],
    ['challenge', 'an unknown language and a script that only reloads', doc('Hetkinen', `Odota hetki${passAndReload}`)],
    ['challenge', 'a 403 that refreshes itself', '<meta http-equiv="refresh" content="3">Odota hetki', 403],
    ['challenge', 'a long heading', '<h1>Please wait while we are checking your browser for shop.example</h1>'],
    ['captcha', 'a widget in its frame', '<iframe src="/hcaptcha.html#frame=checkbox"></iframe>', 403],
    ['rate-limit', 'under a heading', '<h1>Whoa there, that was quick</h1><p>Rate limit exceeded. Try later.</p>'],
    ['rate-limit', 'as JSON', '<pre>{"error":"rate limit exceeded"}</pre>'],
    ['captcha', 'French', doc('Boutique', `Confirmez que vous n’êtes pas un robot${recaptcha}`)],
    ['captcha', 'Chinese', doc('验证', '<p>请完成安全验证</p>')],
    ['captcha', 'an unknown language', doc('Tarkistus', `<form>Todista olevasi ihminen${recaptcha}</form>`)],
    ['captcha', "inside the site's layout", doc('Shop', `${nav}<h1>Are you a robot?</h1>${recaptcha}`)],
    ['captcha', 'an image to read', doc('', '<form><img src="/captcha.png"><input name="code"></form>'), 403],
    ['blocked', 'a ban with status 200', doc('Sorry', '<h1>Your IP address has been blocked</h1>')],
    ['blocked', "a server's own refusal", doc('403 Forbidden', '<h1>403 Forbidden</h1><hr>nginx'), 403],
    ['blocked', 'Spanish', doc('Acceso denegado', '<p>No puede ver este sitio.</p>')],
    ['blocked', 'an unknown language with an address', doc('Estetty', 'Osoite 203.0.113.7 on estetty'), 403],
    ['rate-limit', 'status 429 alone', '', 429],
    ['rate-limit', 'status 429 on a long page', doc('Shop', prose(100)), 429],
    ['rate-limit', '503 with Retry-After', doc('Busy', ''), 503, { 'retry-after': '30' }],
    ['rate-limit', 'a spent quota', '{}', 403, { 'x-ratelimit-remaining': '0' }],
    ['rate-limit', 'words with no status', '<h1>429 Too Many Requests</h1>', null],
    ['rate-limit', 'Portuguese', doc('Erro', '<p>Muitas solicitações. Tente mais tarde.</p>')],
  ];
  for (const [kind, name, ...response] of cases) {
    test(`${kind}: ${name}`, () => {
      assert.equal(verdict(...response), `null ${kind}`);
      assert.notEqual(detect(...response).evidence.length, 0);
    });
  }
});

describe('content', () => {
  const vendorScripts = `<script src="/cdn-cgi/challenge-platform/scripts/jsd/main.js"></script>
    <script src="/_Incapsula_Resource?SWJIYLWA=7"></script><script>window._pxAppId = 'PX1'</script>
    <script src="https://js.datadome.co/tags.js"></script><script src="//a.token.awswaf.com/b/challenge.js"></script>`;
  const vendorHeaders = { server: 'cloudflare', 'x-iinfo': '1', 'set-cookie': 'datadome=a', 'x-datadome': 'protected' };
  const login = '<form><input name="user"><input type="password"></form>';
  const cases = [
    ['an empty page', ''],
    ['an empty 403', '', 403],
    ['an empty 503', '', 503],
    ['a long page that was not serialised', null],
    ['404', doc('Not found', '<h1>Not found</h1>Request 0123456789abcdef0123'), 404],
    ['500', doc('Error', '<h1>Internal Server Error</h1>'), 500],
    ['maintenance', doc('Maintenance', '<meta http-equiv="refresh" content="60">Back soon, please wait.'), 503],
    ["an origin that is down behind a vendor's page", cloudflareError('Error 522 Connection timed out'), 522],
    ['a login wall', doc('Access denied', `<h1>Access denied</h1>${login}`), 403],
    ['401', doc('Access denied', 'Access denied'), 401],
    ["an application's private page", doc('Forbidden', `${nav}<h1>Forbidden</h1>Ask the owner.`), 403],
    [
      'a login with a CAPTCHA',
      doc('Sign in', `${login}Confirm you are not a robot${recaptcha}<div id="px-captcha"></div>`),
    ],
    ['a comment form with a CAPTCHA', doc('Herons', `${prose(2)}<textarea></textarea>${recaptcha}`)],
    ['a newsletter form with a CAPTCHA', doc('News', `<input type="email">${recaptcha}`)],
    ['an invisible CAPTCHA', doc('App', '<div class="g-recaptcha" data-size="invisible"></div>Hello')],
    ["vendors' scripts on an article", doc('Herons', prose(3) + vendorScripts), 200, vendorHeaders],
    ["vendors' scripts on an empty shell", doc('App', `<div id="root"></div>${vendorScripts}`), 200, vendorHeaders],
    ['an article titled like a challenge', doc('Just a moment...', `<h1>Verify you are human</h1>${prose(12)}`)],
    [
      'a short note on CAPTCHAs',
      doc('Notes', '<h1>Why sites test their visitors</h1>They ask you to prove you are human.'),
    ],
    ['a quoted phrase', doc('Notes', 'The page said “checking your browser” all day.')],
    [
      'quoted markup',
      doc('Notes', '<p>Look for &lt;div id="px-captcha"&gt;, bm-verify or window._cf_chl_opt = {}.</p>'),
    ],
    ['a reference page', doc('429 Too Many Requests', `${nav}<h1>429 Too Many Requests</h1>${prose(3)}`)],
    ['a word in a title', doc('Forbidden Planet', '<h1>Forbidden Planet</h1>A film of 1956.')],
    [
      'hidden messages',
      doc('App', '<div hidden><div></div>Too many requests</div><p style="display: none">Access denied</p>Hi'),
    ],
    [
      'messages in scripts and comments',
      doc('App', '<script>t = "Too many requests"</script><!-- Access denied -->Hi'),
    ],
    ['markers in data', doc('App', '<script type="application/json">"sucuri_cloudproxy_js"</script>')],
    ['a loading screen', doc('App', 'Loading, please wait…')],
    [
      'a language switch',
      doc('App', 'Hello<script>pick.onchange = () => { document.cookie = "l=fi"; location.reload() }</script>'),
    ],
    ['a definition', '<h1>Glossary</h1><p>A CAPTCHA is a test that asks you to prove you are human.</p>'],
    ['a condition', '<h1>API limits</h1><p>If you send too many requests we answer 429.</p>'],
    ['a poem', doc('Just a moment', '<h1>Just a moment</h1><p>A heron stood in the river.</p>')],
    ['Retry-After on a page that was served', doc('App', 'Queued'), 200, { 'retry-after': '5' }],
  ];
  for (const [name, ...response] of cases) test(name, () => assert.equal(detect(...response), null));
});

describe("a caller's rules", () => {
  const queue = { vendor: 'queue', kind: 'challenge', headers: { 'X-Queue': true }, text: ['IN LINE', /place \d+/g] };
  const html = doc('Shop', `${prose(100)}You are in line, place 7.`);

  test('need every condition, match on long pages and keep no state', () => {
    const evidence = ['header x-queue', 'text "IN LINE"', 'text "place 7"'];
    for (let round = 0; round < 2; round++) {
      assert.deepEqual(detect(html, 200, { 'x-queue': '1' }, [queue]), {
        kind: 'challenge',
        vendor: 'queue',
        evidence,
      });
    }
    assert.equal(detect(html, 200, {}, [queue]), null);
    assert.equal(detect(html, 200, { 'x-queue': '1' }, [{ ...queue, maxTextLength: 500 }]), null);
  });

  test('come before the table', () => {
    assert.equal(verdict('', 403, { 'cf-mitigated': 'challenge' }, [{ kind: 'blocked', status: 403 }]), 'null blocked');
  });

  test('are checked', () => {
    checkInterstitialRules('rules', undefined);
    checkInterstitialRules('rules', [queue]);
    const bad = [
      [queue, /rules must be an array/],
      [[undefined], /rules\[0\] must be an object/],
      [[{ title: 'a' }], /kind must be one of/],
      [[{ kind: 'blocked', titel: 'a' }], /unknown option "titel"/],
      [[{ kind: 'blocked', status: '403' }], /status must be an HTTP status/],
      [[queue, { kind: 'blocked', text: [], headers: {} }], /rules\[1\] would match every page/],
    ];
    for (const [value, message] of bad) {
      assert.throws(() => checkInterstitialRules('rules', value), { name: 'InvalidArgumentError', message });
    }
  });
});

describe('any input', () => {
  test('broken markup never throws, and a served page with much text is content', () => {
    const pieces = ['<', '>', '"', '<p ', '</p>', '<!--', '<script>', '<h1>', '&#x110000;', 'Access denied', recaptcha];
    const soup = fc.array(fc.oneof(fc.constantFrom(...pieces), fc.string())).map((parts) => parts.join(''));
    const property = fc.property(soup, (html) => {
      assert.equal(detect(html, 429) === null, false);
      assert.equal(detect(prose(70) + html), null);
    });
    fc.assert(property, { seed: 1 });
  });

  // A search that backtracked or started over would not finish these.
  test('a megabyte of one unfinished construct', () => {
    for (const unit of ['<', '<a ', '<a b="', '<!--', '<script>', '<div >', '<h1>', '= ', '&#', '<img src=captcha>']) {
      assert.equal(detect(`<i ${unit.repeat(1e6 / unit.length)}`), null);
    }
  });
});

test('parseRetryAfter reads seconds and the three date formats', () => {
  const now = Date.UTC(1994, 10, 6, 8, 49, 7);
  const cases = [
    [0, '0', 'Sun, 06 Nov 1994 08:00:00 GMT'],
    [1500, '1.5'],
    [30_000, ' 30 ', '30\n30', '30, 30'],
    [30_000, 'Sun, 06 Nov 1994 08:49:37 GMT', 'Sunday, 06-Nov-94 08:49:37 GMT', 'Sun Nov  6 08:49:37 1994'],
    [null, undefined, '', '-5', 'soon', 'May 5', '1e3'],
  ];
  for (const [expected, ...headers] of cases) {
    for (const header of headers) assert.equal(parseRetryAfter(header, now), expected, header);
  }
});
