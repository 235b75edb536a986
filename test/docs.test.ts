// Runs the examples and the code in the README and the docs, and checks their links. For whoever writes a page:
//
// Every `js` block
// - runs as written, as a module of a project that has the built package installed. It must suit Node 20.19, so
//   `await using` fails. Only https://shop.example is replaced, by the shop of examples/shop, and back in the output.
// - imports what it uses. It may assume two names: `browser`, which is shared and must stay open, and `page`, a new
//   page of that browser on https://shop.example/lamps.
// - claims its output with `console.log(x); // prints: TEXT`, or with `// prints:` and then lines of `// TEXT`. If a
//   block has claims, they must add up to its whole console output. White space is folded, and `…` is any text.
// - has no other comment that looks like a value (`// 'Lamps'`, `// => 3`, `// 200`) or follows a `console.log`.
//
// In a `sh` block, every `dragline` or `npx dragline` command that names https://shop.example is run and must exit
// with 0. It can claim its stdout with `# prints:`. A command is left out if its comment starts with `# needs` (a
// service, say) or `# runs until` (it does not end by itself). Each of proxy1.example:3128, proxy2.example:3128 and so on
// is replaced by a proxy that admits ada:heron, and that the command must use.
//
// The blocks of a page run in order in one folder, so a block can read what an earlier one wrote. A block whose fence
// names a file, as in ```json fields.json, is saved there under that name. No block may be `ts`, since none is type-checked.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { promisify } from 'node:util';
import { build } from '../scripts/build.mjs';
import { analyse } from './docs/javascript.ts';
import { anchors, codeBlocks, relativeLinks } from './docs/markdown.ts';
import { Project, ROOT, SHOP_URL } from './docs/project.ts';
import { type Command, commandsOf } from './docs/shell.ts';

const read = (file: string): string => readFileSync(path.join(ROOT, file), 'utf8');

function filesIn(folder: string, extension: string): string[] {
  return readdirSync(path.join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(extension))
    .map((name) => path.join(folder, name));
}

function isRunnable({ text, comments }: Command): boolean {
  const isLeftOut = comments.some((comment) => /^(?:needs|runs until)\b/.test(comment.text));
  return /(?:^|\s)dragline\s/.test(text) && text.includes(SHOP_URL) && !isLeftOut;
}

function brokenLinks(doc: string, markdown: string): string[] {
  return relativeLinks(markdown).filter((link) => {
    const [name, anchor] = link.split('#');
    const target = name === '' ? doc : path.join(path.dirname(doc), name);
    if (!existsSync(path.join(ROOT, target))) return true;
    return anchor !== undefined && !anchors(read(target)).has(anchor);
  });
}

const MANUAL = filesIn('docs', '.md');
let project: Project;

before(async () => {
  await build({ types: false });
  project = await Project.create();
});
after(() => project?.close());

describe('examples', () => {
  const checks: Record<string, (output: string) => void> = {
    'shop.js'(output) {
      const { title, lamps } = JSON.parse(output);
      assert.equal(title, 'Lamps');
      assert.deepEqual(
        lamps.map(({ price }: { price: string }) => price),
        ['€189', '€64', '€120'],
      );
      assert.match(lamps[0].link, /^http:\/\/127\.0\.0\.1:\d+\/lamps\/heron$/);
    },
    'follow-links.js'(output) {
      const products = output
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      assert.equal(products.length, 5);
      assert.equal(products[4].description, 'Three oak legs and a dished seat.');
    },
    'log-in.js': (output) =>
      assert.equal(output, 'Without the state: Log in\nWith the state: Orders of ada@shop.example\n'),
    'explain-readiness.js': (output) => assert.match(output, /\/api\/chairs[^]*settled: true/),
  };

  for (const file of filesIn('examples', '.js')) {
    test(`${file} suits Node 20.19`, () => assert.doesNotThrow(() => analyse(read(file))));
    if (path.dirname(file) !== 'examples') continue;
    test(file, async () => {
      const check = checks[path.basename(file)];
      assert.ok(check, `Add a check of the output of ${file}.`);
      const { stdout, stderr } = await promisify(execFile)(process.execPath, [path.join(ROOT, file)]);
      assert.equal(stderr, '');
      check(stdout);
    });
  }

  test('examples/shop/serve.js serves the shop at the address that it prints', async (t) => {
    const server = spawn(process.execPath, [path.join(ROOT, 'examples/shop/serve.js')]);
    t.after(() => server.kill());
    const [message] = await once(server.stdout, 'data');
    const [origin] = /http:\S+/.exec(String(message))!;
    const { title } = await (await fetch(`${origin}/api/lamps`)).json();
    assert.equal(title, 'Lamps');
  });
});

describe('code in the docs', () => {
  for (const doc of ['README.md', ...MANUAL]) {
    for (const { language, fileName, line, code } of codeBlocks(read(doc))) {
      const place = `${doc}:${line}`;
      if (/^(?:js|mjs|javascript)$/.test(language)) {
        test(place, () => project.checkBlock(doc, code));
      } else if (/^(?:sh|bash|shell)$/.test(language)) {
        for (const command of commandsOf(code).filter(isRunnable)) {
          test(`${place} ${command.text}`, () => project.checkCommand(doc, command));
        }
      } else if (/^(?:ts|typescript)$/.test(language)) {
        test(place, () => assert.fail('Write this block as `js`, so that it is run.'));
      } else if (fileName) {
        before(() => void project.writeFile(doc, fileName, code));
      }
    }
  }

  test('the README has a program and a command that are run', () => {
    const blocks = codeBlocks(read('README.md'));
    assert.ok(blocks.some(({ language }) => language === 'js'));
    assert.ok(blocks.some(({ language, code }) => language === 'sh' && commandsOf(code).some(isRunnable)));
  });
});

describe('links', () => {
  for (const doc of ['README.md', 'CONTRIBUTING.md', ...MANUAL]) {
    test(`links of ${doc}`, () => assert.deepEqual(brokenLinks(doc, read(doc)), []));
  }

  test('the source files that CONTRIBUTING walks through exist', () => {
    const named = read('CONTRIBUTING.md')
      .match(/(?<=`)[\w-]+\/[\w/.-]+(?=`)/g)!
      .filter((name) => name !== 'api-reference/');
    const exists = (name) => ['', 'packages', 'packages/crawl'].some((top) => existsSync(path.join(ROOT, top, name)));
    assert.deepEqual(
      named.filter((name) => !exists(name)),
      [],
    );
  });

  test('the README lists every page', () => {
    const listed = relativeLinks(read('README.md')).map((link) => path.normalize(link));
    assert.deepEqual(
      MANUAL.filter((doc) => !listed.includes(doc)),
      [],
    );
  });
});

describe('the checker', () => {
  const checkBlock = (code: string): Promise<void> => project.checkBlock('checker', code);
  const checkCommand = (line: string): Promise<void> => project.checkCommand('checker', commandsOf(line)[0]);

  test('accepts right claims', () =>
    checkBlock(`
      console.log(await page.url()); // prints: https://shop.example/lamps
      console.log({ sum: 1 + 1, now: Date.now() });
      // prints:
      // { sum: 2,
      //   now: … }`));

  const faults: [name: string, code: string, message: RegExp][] = [
    ['a wrong claim', 'console.log(1 + 1); // prints: 3', /not what the comments claim/],
    ['a wrong long claim', 'console.log(1, 2);\n// prints:\n// 1\n// 3', /not what the comments claim/],
    ['a claim of part of the output', 'console.log(200); // prints: 20', /not what the comments claim/],
    ['claims out of order', 'console.log(1); // prints: 2\nconsole.log(2); // prints: 1', /not what the comments/],
    ['`await using`', 'await using nothing = null;', /SyntaxError/],
    ['a function of a later Node', 'if (false) Promise.withResolvers();', /withResolvers/],
    ['a missing import', 'if (false) await launch();', /'launch' is not defined/],
    ['an import that does not exist', "import { lunch } from 'dragline';", /export named 'lunch'/],
    ['a block that throws', "throw new Error('Broken.');", /Broken\./],
    ['a block that ends the process', 'process.exit();', /ended its process/],
    ['a bare claim after console.log', "console.log('Lamps'); // Lamps", /looks like a claimed value/],
  ];
  for (const value of ["'Lamps'", '=> 3', '[ 1, 2 ]', '{ a: 1 }', '200', 'true', 'prints 3']) {
    faults.push([`the comment // ${value}`, `Math.abs(1); // ${value}`, /looks like a claimed value/]);
  }
  for (const [name, code, message] of faults) {
    test(`rejects ${name}`, () => assert.rejects(checkBlock(code), message));
  }

  test('rejects a command that fails', () => assert.rejects(checkCommand('dragline fetch --nonsense'), { code: 2 }));

  test('rejects a wrong claim about a command', () =>
    assert.rejects(checkCommand('npx dragline --version # prints: none'), /not what the comments claim/));

  test('finds broken links', () => {
    const markdown = '[a](docs/cli.md) [b](docs/none.md) [c](#dragline) [d](#none) [e](https://shop.example/none)';
    assert.deepEqual(brokenLinks('README.md', markdown), ['docs/none.md', '#none']);
  });
});
