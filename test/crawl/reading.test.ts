import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { readUrlList } from '../../packages/cli/input/url-list.ts';
import { normalizeUrl, RobotsRules } from '../../packages/crawl/index.ts';
import { AddressClassifier } from '../../packages/crawl/policy/addresses.ts';
import { LocalValues } from '../../packages/crawl/model/shared-values.ts';
import { Downloader } from '../../packages/crawl/policy/downloader.ts';
import { RobotsCache } from '../../packages/crawl/policy/robots.ts';
import { folderFor, siteFor, status } from './support.ts';

function robotsCacheOf(downloader: Downloader, backoff: number) {
  const crawl = { options: {}, shared: new LocalValues(), queue: { async hold() {} }, warn() {}, onCircuitOpen() {} };
  return new RobotsCache(downloader, backoff, new AbortController().signal, crawl);
}

async function read(t, content: string | Buffer) {
  const file = folderFor(t)('list');
  writeFileSync(file, content);
  const [urls, bad] = [[] as string[], [] as number[]];
  for await (const url of readUrlList(file, (line) => bad.push(line))) urls.push(url);
  return { urls, bad };
}

test('a list reads the same however it was saved', async (t) => {
  const [a, b] = ['https://shop.example/a,b?c=1;2', 'https://shop.example/caf%C3%A9'];
  const plain = `${a}\nhttps://shop.example/café\n`;
  const utf16 = Buffer.from(`\ufeff${plain}`, 'utf16le');
  for (const content of [
    ...[
      plain,
      `\ufeff${plain}`,
      utf16,
      Buffer.from(utf16).swap16(),
      utf16.subarray(2),
      plain.replaceAll('\n', '\r\n'),
      plain.replaceAll('\n', '\r'),
    ],
    `# Lamps\n\n  ${a}  # the first\n\n"${b}"`,
    plain.replaceAll('https://', ''),
    `URL\n${plain}`,
    `name,url\n"One,\nand more","${a}"\n,\nTwo,${b}\n`,
    `sep=;\nOur shops\n\nNom;Adresse\nUn;"${a}"\nDeux;${b}\n`,
    `${a}\tOne\n${b}\tTwo\n`,
  ])
    assert.deepEqual(await read(t, content), { urls: [a, b], bad: [] }, String(content));
});

test('bad lines have their numbers, also far into a long file', async (t) => {
  assert.deepEqual(
    (await read(t, 'a.example\nlamps\n\nftp://a.example\n12\nada@a.example\n/path')).bad,
    [2, 4, 5, 6, 7],
  );
  assert.deepEqual((await read(t, '# x\nurl,n\na.example,1\nno url,2\n,3\n')).bad, [4, 5]);
  const long = 'https://shop.example/é\r\n'.repeat(20_000);
  for (const content of [`${long}x`, Buffer.from(`${long}x`, 'utf16le')])
    assert.deepEqual((await read(t, content)).bad, [20_001]);
  await assert.rejects(read(t, Buffer.concat([Buffer.from(long), Buffer.from([0xe9, 10])])), /line 20001/);
});

test('normalising joins spellings, keeps pages apart, and is stable', () => {
  assert.equal(
    normalizeUrl('HTTP://u:p@Shop.Example:80/a/../%7eb%2f?z=1&a=2&a=1&fbclid=x#top'),
    'http://shop.example/~b%2F?a=2&a=1&z=1',
  );
  assert.equal(normalizeUrl('http://a.example/#/cart'), 'http://a.example/#/cart');
  fc.assert(
    fc.property(
      fc.webUrl({ withQueryParameters: true, withFragments: true }),
      (url) => normalizeUrl(normalizeUrl(url)) === normalizeUrl(url),
    ),
    { seed: 1 },
  );
});

test('robots.txt is read as RFC 9309 says', () => {
  const allows = (text: string, path: string, agent = 'dragline') =>
    new RobotsRules(text).allows(`http://a.example${path}`, agent);
  const all = 'User-agent: *\nDisallow: /';
  assert.deepEqual([allows(`\ufeff${all}`, '/a'), allows(all, '/robots.txt')], [false, true]);
  assert.equal(allows(`${all}\nAllow: /a$`, '/a'), true);
  assert.equal(allows(`${all}\nUser-agent: Dragline/2 beta`, '/a'), true);
  assert.equal(allows('User-agent: dragline\nSitemap: /s\nUser-agent: other\nDisallow: /', '/a'), false);
  for (const [rule, path] of [
    ['/é', '/%c3%a9'],
    ['/%61', '/a'],
    ['/a', '/%61'],
    ['/*?x', '/b?x=1'],
  ])
    assert.equal(allows(`User-agent: *\nDisallow: ${rule}`, path), false, rule);
  assert.equal(allows(`User-agent: *\n${'#'.repeat(512_000 - 26)}\nDisallow: /only-this`, '/a'), true);
});

test('robots.txt is fetched again after a day, and not before', async (t) => {
  const pages = { '/robots.txt': 'User-agent: *\nDisallow: /' };
  const site = await siteFor(t, pages);
  const downloader = new Downloader({});
  t.after(() => downloader.close());
  const cache = robotsCacheOf(downloader, 1000);
  const start = performance.now();
  const clock = t.mock.method(performance, 'now');
  const allowsAfter = async (hours: number) => {
    clock.mock.mockImplementation(() => start + hours * 3_600_000);
    return (await cache.rulesOf(site.origin, async () => {})).allows(`${site.origin}/a`, 'dragline');
  };
  assert.equal(await allowsAfter(0), false);
  pages['/robots.txt'] = '';
  assert.deepEqual([await allowsAfter(23.9), await allowsAfter(24.1), site.hits.length], [false, true, 2]);
});

test('a failure to fetch robots.txt stands for the time of the back-off, which may be none', async (t) => {
  const downloader = new Downloader({});
  t.after(() => downloader.close());
  let now = performance.now();
  t.mock.method(performance, 'now', () => now);
  for (const [backoff, requestsAt] of [
    [1000, [1, 1, 2]],
    [0, [1, 2, 3]],
  ] as const) {
    const site = await siteFor(t, { '/robots.txt': status(500) });
    const cache = robotsCacheOf(downloader, backoff);
    for (const requests of requestsAt) {
      await assert.rejects(
        cache.rulesOf(site.origin, async () => {}),
        /out of reach/,
      );
      assert.equal(site.hits.length, requests);
      now += 600;
    }
  }
});

test('the private ranges end where they should', async () => {
  const addresses = new AddressClassifier(() => []);
  const expected = {
    private: [
      '100.64.0.0',
      '100.127.255.255',
      '192.0.0.8',
      '198.18.0.0',
      '198.19.255.255',
      '224.0.0.1',
      '255.255.255.255',
      '[::ffff:100.64.0.1]',
      '[::10.0.0.1]',
      '[64:ff9b:1::1]',
      '[fe80::1]',
      '[fec0::1]',
      '[ff02::1]',
    ],
    public: [
      '100.63.255.255',
      '100.128.0.0',
      '172.32.0.0',
      '192.0.2.1',
      '198.17.255.255',
      '198.20.0.0',
      '[::ffff:203.0.113.7]',
      '[64:ff9b::203.0.113.7]',
    ],
  };
  for (const [kind, hosts] of Object.entries(expected))
    for (const host of hosts) assert.equal(await addresses.kindOf(new URL(`http://${host}/`)), kind, host);
});

test('private addresses are known in every spelling', async () => {
  const addresses = new AddressClassifier((name) => (name === 'mixed.example' ? ['203.0.113.7', '10.0.0.1'] : []));
  const kindOf = (host: string) => addresses.kindOf(new URL(`http://${host}/`));
  for (const host of ['0x7f.1', '2130706433', '[::1]', '[::ffff:127.0.0.1]'])
    assert.equal(await kindOf(host), 'loopback', host);
  for (const host of ['0', '[::]', '169.254.1.1', '172.20.0.1', '[fd00::1]', '[::ffff:10.0.0.1]', 'mixed.example'])
    assert.equal(await kindOf(host), 'private', host);
  assert.deepEqual(
    [await kindOf('203.0.113.7'), await kindOf('[2001:db8::1]'), await kindOf('none.example')],
    ['public', 'public', 'unknown'],
  );
});
