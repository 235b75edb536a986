import { isDisplayed } from '../dom/elements.ts';
import { queryAll } from '../dom/selectors.ts';
import { links, metadata } from '../inspect/metadata.ts';
import { plainHtml } from '../inspect/plain-html.ts';
import { findElements, searchSelectors, searchText } from '../inspect/search.ts';
import { isLayoutTable, readTable, type Table } from '../inspect/tables.ts';
import { register } from '../shared/module.ts';

export default register('inspect', {
  searchText,
  searchSelectors,
  findElements,
  plainHtml,
  links,
  metadata,
  /** A table that is asked for by name is read whatever it looks like. */
  tables(selector: string | null): Table[] {
    const named = new Set(selector === null ? [] : queryAll(selector));
    const found =
      selector === null
        ? queryAll('table')
        : [...named].flatMap((each) => (each instanceof HTMLTableElement ? each : queryAll('table', each)));
    return [...new Set(found)]
      .filter((table) => table instanceof HTMLTableElement)
      .filter((table) => isDisplayed(table) && (named.has(table) || !isLayoutTable(table)))
      .map((table) => readTable(table));
  },
});
