// A YAML, JSON or TOML document as one kind of tree, which keeps the lines and the spelling that plain values lose.
import { setOwn } from './records.ts';

/** A text, number, boolean or null. */
export interface DataScalar {
  kind: 'scalar';
  line: number;
  value: string | number | boolean | null;
  /** A text's content, or how another value was spelled: `010` is the number 10, but may be meant as a code. */
  text: string;
  isQuoted: boolean;
  /** Set where YAML has probably read an unquoted text otherwise than its author meant. */
  doubt?: 'cut-at-hash' | 'lines-joined';
}

export interface DataList {
  kind: 'list';
  line: number;
  items: DataNode[];
}

export interface DataMapping {
  kind: 'mapping';
  line: number;
  entries: DataEntry[];
}

/** A key of a mapping, with the line that the key is on. */
export interface DataEntry {
  key: string;
  line: number;
  node: DataNode;
}

export type DataNode = DataScalar | DataList | DataMapping;

/** A parser's complaint. Its message never quotes the document, which may hold a password. */
export class DataSyntaxError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** The values that a node directly holds. */
export function childrenOf(node: DataNode): DataNode[] {
  if (node.kind === 'scalar') return [];
  return node.kind === 'list' ? node.items : node.entries.map((entry) => entry.node);
}

/** The plain value that a node stands for. */
export function plainValueOf(node: DataNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(plainValueOf);
  const object: Record<string, unknown> = {};
  for (const entry of node.entries) setOwn(object, entry.key, plainValueOf(entry.node));
  return object;
}

/** Returns the function that gives the line, counted from 1, of an offset in the text. */
export function lineFinder(text: string): (offset: number) => number {
  const lines = new Uint32Array(text.length + 1).fill(1);
  for (let at = 0; at < text.length; at++) lines[at + 1] = (lines[at] ?? 1) + Number(text[at] === '\n');
  return (offset) => lines[Math.min(offset, text.length)] ?? 1;
}

/** A key for a message. A line that lacks a space or a quote can make a key of a password, so only a name is shown. */
export function showKey(key: string): string {
  return /^[\p{L}\d$_[\]. -]{1,40}$/u.test(key) ? `"${key}"` : '(not shown, since it may hold a secret)';
}
