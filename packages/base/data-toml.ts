// This parser gives the place and the spelling of every value, which those that return plain objects do not.
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { type DataMapping, type DataNode, DataSyntaxError } from './data-node.ts';
import { getOrCreate } from './records.ts';

type KeyPath = (string | number)[];
type Children = Map<string | number, DataNode>;

/** Parses TOML 1.1. It gives nothing for a text without a key. */
export function parseData(text: string): DataNode | undefined {
  const tree = new TomlTree(text);
  const root: DataMapping = { kind: 'mapping', line: 1, entries: [] };
  for (const statement of parse(text).body[0].body) {
    if (statement.type === 'TOMLKeyValue') tree.addPairs(root, [statement]);
    else tree.addPairs(tree.tableAt(root, statement.resolvedKey, statement.loc.start.line), statement.body);
  }
  return root.entries.length > 0 ? root : undefined;
}

function parse(text: string): AST.TOMLProgram {
  try {
    return parseTOML(text, { tomlVersion: '1.1' });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const advice = /^Unexpected (?:character|token)|escape/.test(error.message)
      ? ' (a text needs straight quotes, and single ones if it holds a backslash)'
      : '';
    throw new DataSyntaxError(error.message.replace(/^./, (first) => first.toLowerCase()) + advice, error.index);
  }
}

/** Builds the nodes. The parser has checked that no key is defined twice, or as two kinds of value. */
class TomlTree {
  readonly #implied = new Map<DataNode, Children>();

  constructor(private readonly text: string) {}

  addPairs(table: DataMapping, pairs: AST.TOMLKeyValue[]): DataMapping {
    for (const { key, value, loc } of pairs) {
      const names = key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value));
      const { line } = loc.start;
      const { entries } = this.tableAt(table, names.slice(0, -1), line);
      entries.push({ key: names.at(-1) ?? '', line, node: this.#toNode(value) });
    }
    return table;
  }

  /** The table that a header or a dotted key names, which is made if it is new. A number is a place in an array. */
  tableAt(start: DataMapping, path: KeyPath, line: number): DataMapping {
    let parent: DataNode = start;
    for (const [index, key] of path.entries()) {
      const owner: DataNode = parent;
      const known: Children = getOrCreate(this.#implied, owner, (): Children => new Map());
      parent = getOrCreate(known, key, (): DataNode => {
        const isList = typeof path[index + 1] === 'number';
        const node: DataNode = isList ? { kind: 'list', line, items: [] } : { kind: 'mapping', line, entries: [] };
        if (owner.kind === 'list') owner.items.push(node);
        else if (owner.kind === 'mapping') owner.entries.push({ key: String(key), line, node });
        return node;
      });
    }
    return parent as DataMapping;
  }

  #toNode(node: AST.TOMLContentNode): DataNode {
    const { line } = node.loc.start;
    if (node.type === 'TOMLArray')
      return { kind: 'list', line, items: node.elements.map((item) => this.#toNode(item)) };
    if (node.type === 'TOMLInlineTable') return this.addPairs({ kind: 'mapping', line, entries: [] }, node.body);
    const text = node.kind === 'string' ? node.value : this.text.slice(...node.range);
    const value = node.value instanceof Date ? text : node.value;
    return { kind: 'scalar', line, value, text, isQuoted: node.kind === 'string' };
  }
}
