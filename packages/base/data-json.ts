import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { type DataEntry, type DataNode, type DataScalar, DataSyntaxError, lineFinder } from './data-node.ts';

const FAULTS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'names and texts need straight double quotes, and a comment starts with //',
  PropertyNameExpected: 'a name in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a } is missing',
  CloseBracketExpected: 'a ] is missing',
  EndOfFileExpected: 'more follows after the end',
  UnexpectedEndOfComment: 'a comment is not closed',
  UnexpectedEndOfString: 'a closing quote is missing',
  InvalidEscapeCharacter: 'a backslash in a text must be doubled',
  InvalidUnicode: 'a backslash in a text must be doubled',
  InvalidCharacter: 'a text holds a tab or another control character',
};

/** Parses JSON that may have comments and trailing commas. It gives nothing for a text without a value. */
export function parseData(text: string): DataNode | undefined {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (first)
    throw new DataSyntaxError(FAULTS[printParseErrorCode(first.error)] ?? 'a value is malformed', first.offset);

  const lineAt = lineFinder(text);
  const toEntry = ({ children, offset }: Node): DataEntry => {
    const [key, value] = children as [Node, Node];
    return { key: key.value as string, line: lineAt(offset), node: toNode(value) };
  };
  const toNode = (node: Node): DataNode => {
    const { type, offset, length, children = [] } = node;
    const line = lineAt(offset);
    if (type === 'object') return { kind: 'mapping', line, entries: children.map(toEntry) };
    if (type === 'array') return { kind: 'list', line, items: children.map(toNode) };
    const value = node.value as DataScalar['value'];
    const isQuoted = typeof value === 'string';
    return { kind: 'scalar', line, value, text: isQuoted ? value : text.slice(offset, offset + length), isQuoted };
  };
  return root && toNode(root);
}
