// The short operations, and the page that they run on. Each run checks its own result.
import assert from 'node:assert/strict';
import type { Driver, Tab } from './drivers/driver.ts';

interface Operation {
  run(): Promise<void>;
  check?(): Promise<void>;
}

const ROW_COUNT = 1000;
const FIELDS = { name: 'a', price: '.price', stock: '.stock', colour: '.colour', size: '.size' };
const BY_HAND = `[...document.querySelectorAll('li')].map((row) => ({ ${Object.entries(FIELDS)
  .map(([name, selector]) => `${name}: row.querySelector('${selector}').textContent.trim()`)
  .join()} }))`;

const row = (n: number): string =>
  `<li><a href="/item/${n}">Lamp ${n}</a> <b class="price">${n}.50</b> <i class="stock">${n % 7}</i> <i class="colour">red</i> <i class="size">M</i></li>`;

export const catalogue = (rows = ROW_COUNT): string =>
  `<!doctype html><title>Lamps</title><link rel="icon" href="data:,"><button id="add" onclick="window.clicks = (window.clicks ?? 0) + 1">Add</button><ul>${Array.from({ length: rows }, (_, n) => row(n)).join('')}</ul>`;

function checkRows(rows: any): void {
  assert.equal(rows.length, ROW_COUNT);
  assert.deepEqual({ ...rows.at(-1) }, { name: 'Lamp 999', price: '999.50', stock: '5', colour: 'red', size: 'M' });
}

export const OPERATIONS: Record<string, (tab: Tab, driver: Driver, url: string) => Operation | undefined> = {
  evaluate: (tab) => ({ run: async () => assert.equal(await tab.evaluate('document.title'), 'Lamps') }),
  click(tab) {
    let clicks = 0;
    return {
      run() {
        clicks++;
        return tab.click('#add');
      },
      check: async () => assert.equal(await tab.evaluate('window.clicks'), clicks),
    };
  },
  attributes: ({ attributes }) =>
    attributes && { run: async () => assert.equal((await attributes('a', 'href'))[ROW_COUNT - 1], '/item/999') },
  'rows by evaluate': (tab) => ({ run: async () => checkRows(await tab.evaluate(BY_HAND)) }),
  'rows by extractFields': ({ rows }) => rows && { run: async () => checkRows(await rows('li', FIELDS)) },
  outline: ({ outline }) => outline && { run: async () => assert.match(await outline(), /Lamp 999/) },
  context: (_tab, { newContext }, url) =>
    newContext && {
      async run() {
        const tab = await newContext();
        assert.match((await tab.visit(`${url}?rows=10`)).html, /Lamp 9/);
        await tab.close();
      },
    },
};
