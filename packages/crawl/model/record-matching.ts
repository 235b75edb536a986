import { getOrCreate } from '../../base/index.ts';
import { type Change, fieldsOf } from './changes.ts';
import { digestOfData } from './data-digest.ts';

/** A record as an update compares it. Its data is in the form that the sink stores. */
export interface Version {
  key: string | null;
  digest: string;
  data: unknown;
}

/** A record that an update has read. */
export interface NewVersion extends Version {
  /** Its handler gave it a key, which then says what it is. Any other key says only where on its page it stood. */
  isNamed: boolean;
}

/** Which of a page's old records became which of its new ones. */
export interface Matching<Old, New> {
  pairs: [Old, New][];
  removed: Old[];
  added: New[];
}

/** Comparing each leftover record with each other one takes quadratic time. */
const MAX_COMPARED_PAIRS = 250_000;
/** Such values are prices and counts, which two items share by chance. */
const AMOUNT = /^\D{0,4}[\d\s.,']+\D{0,4}$/;
const ID_NAME = /(?:^|[\W_])(?:id|sku|isbn|ean|gtin|code)$|[a-z]I[dD]$/;

/** Pairs the old and new records of one page. A list may have shifted, so a record's place says nothing. */
export function matchRecords<Old extends Version, New extends NewVersion>(
  olds: Old[],
  news: New[],
): Matching<Old, New> {
  const matching: Matching<Old, New> = { pairs: [], removed: olds, added: news };
  pairBy(matching, (record) => ('isNamed' in record && !record.isNamed ? null : record.key));
  pairBy(matching, ({ digest }) => digest);
  // Two records that were given different keys are two things.
  const hasKeys = olds.every(({ key }) => key !== null);
  const named = matching.added.filter(({ isNamed }) => isNamed && hasKeys);
  matching.added = matching.added.filter(({ isNamed }) => !(isNamed && hasKeys));
  if (olds.length === 1 && news.length === 1) pairBy(matching, () => 'the page');
  else if (matching.removed.length > 0 && matching.added.length > 0) {
    const field = identifyingField(olds, news);
    if (field === undefined) pairMostAlike(matching);
    else pairBy(matching, ({ data }) => digestOfData(fieldsOf(data).get(field)));
  }
  return { ...matching, added: [...matching.added, ...named] };
}

/** The fields in which two records differ. `data` is the new record as it was emitted. */
export function differenceOf(old: Version, now: Version, data: unknown): Pick<Change, 'fields' | 'before' | 'after'> {
  const [was, is, emitted] = [fieldsOf(old.data), fieldsOf(now.data), fieldsOf(data)];
  const differs = (name: string): boolean =>
    was.has(name) !== is.has(name) || digestOfData(was.get(name)) !== digestOfData(is.get(name));
  const fields = [...new Set([...is.keys(), ...was.keys()])].filter(differs);
  // A CSV gives a number back as text.
  const oldValueOf = (name: string): unknown =>
    typeof is.get(name) === 'string' && typeof emitted.get(name) !== 'string' ? parsed(was.get(name)) : was.get(name);
  return {
    fields,
    before: Object.fromEntries(fields.map((name) => [name, oldValueOf(name) ?? null])),
    after: Object.fromEntries(fields.map((name) => [name, emitted.get(name) ?? null])),
  };
}

function parsed(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

/** Pairs the unpaired records that have the same mark, in their order. */
function pairBy<Old extends Version, New extends NewVersion>(
  matching: Matching<Old, New>,
  markOf: (record: Version | NewVersion) => string | null,
): void {
  const waiting = new Map<string | null, Old[]>();
  for (const old of matching.removed.toReversed()) getOrCreate(waiting, markOf(old), () => []).push(old);
  waiting.delete(null);
  settle(matching, (record) => waiting.get(markOf(record))?.pop());
}

/** Pairs each record with the one that shares most of its values, if that is half of them or more. */
function pairMostAlike<Old extends Version, New extends NewVersion>(matching: Matching<Old, New>): void {
  if (matching.removed.length * matching.added.length > MAX_COMPARED_PAIRS) return;
  const valuesOf = ({ data }: Version): string[] => [...fieldsOf(data)].map((entry) => digestOfData(entry));
  const free = new Map(matching.removed.map((old) => [old, new Set(valuesOf(old))]));
  settle(matching, (record) => {
    const values = valuesOf(record);
    let best: { old: Old; shared: number } | undefined;
    for (const [old, oldValues] of free) {
      const shared = values.filter((value) => oldValues.has(value)).length;
      if (shared >= values.length / 2 && shared > (best?.shared ?? 0)) best = { old, shared };
    }
    if (best) free.delete(best.old);
    return best?.old;
  });
}

function settle<Old, New>(matching: Matching<Old, New>, partnerOf: (record: New) => Old | undefined): void {
  const paired = new Set<Old>();
  matching.added = matching.added.filter((record) => {
    const old = partnerOf(record);
    if (old === undefined) return true;
    paired.add(old);
    matching.pairs.push([old, record]);
    return false;
  });
  matching.removed = matching.removed.filter((old) => !paired.has(old));
}

/** Of the fields that tell all of a page's records apart, such as a name or a link, the one that has changed least. */
function identifyingField(olds: Version[], news: Version[]): string | undefined {
  let best: { name: string; kept: number } | undefined;
  for (const name of fieldsOf(news[0]?.data).keys()) {
    const [was = [], is = []] = [olds, news].map((list) => list.map(({ data }) => fieldsOf(data).get(name) ?? ''));
    const isUnique = (values: unknown[]): boolean => new Set(values).size === values.length && !values.includes('');
    const isName = (value: unknown): boolean => typeof value === 'string' && !AMOUNT.test(value);
    if (!isUnique(was) || !isUnique(is) || !(ID_NAME.test(name) || is.some(isName))) continue;
    const earlier = new Set(was);
    const kept = is.filter((value) => earlier.has(value)).length;
    if (kept > (best?.kept ?? -1)) best = { name, kept };
  }
  return best?.name;
}
