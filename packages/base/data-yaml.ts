import { type ErrorCode, isAlias, isMap, isSeq, type ParsedNode, parseDocument, type Scalar } from 'yaml';
import {
  childrenOf,
  type DataEntry,
  type DataNode,
  type DataScalar,
  DataSyntaxError,
  lineFinder,
} from './data-node.ts';

/** How many values all the aliases of a document may stand for. A few nested ones could otherwise fill the memory. */
const MAX_ALIASED_VALUES = 10_000;

// The parser's own messages may quote the document.
const FAULTS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a text with a backslash needs single quotes',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_SCALAR_START: 'a value that starts with this character needs quotes',
  BLOCK_AS_IMPLICIT_KEY: 'a value that holds ": " needs quotes, or the indentation is wrong',
  MISSING_CHAR: 'a closing quote, a comma, a "- " or a ": " is missing',
  MULTILINE_IMPLICIT_KEY: 'a key needs a colon and a space after it',
  MULTIPLE_DOCS: 'a second document starts',
  RESOURCE_EXHAUSTION: 'it is nested too deeply',
  TAB_AS_INDENT: 'indent with spaces in place of tabs',
  TAG_RESOLVE_FAILED: 'a value that starts with ! needs quotes',
};
const OTHER_FAULT = 'check the indentation, and put a value with special characters in quotes';

/** Parses YAML 1.2. It gives nothing for a text without a value. */
export function parseData(text: string): DataNode | undefined {
  const options = { schema: 'core', prettyErrors: false, uniqueKeys: false, resolveKnownTags: false };
  const { contents, errors, warnings } = parseDocument(text, options);
  // The parser only warns of a tag that it does not know, and drops it from the value.
  const [first] = [...errors, ...warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
  if (first) throw new DataSyntaxError(FAULTS[first.code] ?? OTHER_FAULT, first.pos[0]);
  return contents ? new YamlTree(text).toNode(contents, 0) : undefined;
}

class YamlTree {
  readonly #lineAt: (offset: number) => number;
  readonly #anchors = new Map<string, DataNode>();
  #aliasedValues = 0;

  constructor(private readonly text: string) {
    this.#lineAt = lineFinder(text);
  }

  /** `parentOffset` is the place of a value that is left out altogether. */
  toNode(source: ParsedNode | null, parentOffset: number): DataNode {
    const offset = source?.range[0] ?? parentOffset;
    const line = this.#lineAt(offset);
    if (!source) return { kind: 'scalar', line, value: null, text: '', isQuoted: false };
    if (isAlias(source)) return this.#resolve(source.source, offset);
    let node: DataNode;
    if (isMap(source)) {
      node = {
        kind: 'mapping',
        line,
        entries: source.items.map(({ key, value }) => this.#toEntry(key, value, offset)),
      };
    } else if (isSeq(source)) {
      node = { kind: 'list', line, items: source.items.map((item) => this.toNode(item, offset)) };
    } else node = this.#toScalar(source, line);
    if (source.anchor) this.#anchors.set(source.anchor, node);
    return node;
  }

  #toEntry(key: ParsedNode | null, value: ParsedNode | null, parentOffset: number): DataEntry {
    const offset = key?.range[0] ?? parentOffset;
    const name = this.toNode(key, offset);
    if (name.kind !== 'scalar') throw new DataSyntaxError('a value that starts with { or [ needs quotes', offset);
    return { key: name.text, line: this.#lineAt(offset), node: this.toNode(value, offset) };
  }

  #toScalar({ value, source, type, range: [, end] }: Scalar.Parsed, line: number): DataScalar {
    const isQuoted = type !== 'PLAIN';
    const scalar: DataScalar = { kind: 'scalar', line, value: value as DataScalar['value'], text: source, isQuoted };
    if (isQuoted) return scalar;
    if (this.#lineAt(end) > line) return { ...scalar, doubt: 'lines-joined' };
    // People put a space after the # of a comment, and none after that of a selector.
    const hashAndWord = /[ \t]*#[^\s#]/y;
    hashAndWord.lastIndex = end;
    return hashAndWord.test(this.text) ? { ...scalar, doubt: 'cut-at-hash' } : scalar;
  }

  #resolve(anchor: string, offset: number): DataNode {
    const node = this.#anchors.get(anchor);
    if (!node) throw new DataSyntaxError('a value that starts with * needs quotes, or an anchor before it', offset);
    const count = (each: DataNode): void => {
      if (++this.#aliasedValues > MAX_ALIASED_VALUES)
        throw new DataSyntaxError(`its aliases stand for more than ${MAX_ALIASED_VALUES} values`, offset);
      childrenOf(each).forEach(count);
    };
    count(node);
    return node;
  }
}
