import { isRecord } from '../../base/index.ts';

/** One difference between a crawl's records before an update and after it. */
export interface Change {
  /** What happened to the record. */
  change: 'added' | 'changed' | 'removed';
  /** The page of the record. */
  url: string;
  /** For a changed record, the names in its data whose values differ. Data that is not an object has the name `data`. */
  fields?: string[];
  /** The old values of those fields. */
  before?: Record<string, unknown>;
  /** Their new values. */
  after?: Record<string, unknown>;
  /** The whole data of a record that was added or removed, or of a changed one that is one of several on its page. */
  data?: unknown;
}

/** What an update has done to the records in the sink. */
export interface UpdateTotals {
  /** How many records are new. */
  added: number;
  /** How many have other data than before. */
  changed: number;
  /** How many are gone, with their pages or from them. */
  removed: number;
  /** How many were read again with the same data. */
  unchanged: number;
  /** How many stay as they were because their pages could not be read, and so may be out of date. */
  kept: number;
  /** The first five of those pages. */
  keptUrls: string[];
}

/** The values of a record's data by their names. */
export const fieldsOf = (data: unknown): Map<string, unknown> =>
  new Map(isRecord(data) ? Object.entries(data) : [['data', data]]);

/** The names in a record's data that have a value. A CSV gives an empty list back as text. */
export function filledFieldsOf(data: unknown): string[] {
  const isEmpty = (value: unknown): boolean =>
    value === null ||
    value === undefined ||
    value === '' ||
    value === '[]' ||
    (Array.isArray(value) && value.length === 0);
  return [...fieldsOf(data)].flatMap(([name, value]) => (isEmpty(value) ? [] : [name]));
}
