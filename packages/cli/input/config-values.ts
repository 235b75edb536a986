// Turns what a config file has under a flag's name into what `parseArgs` would give for that flag. The word that stands
// for a flag's value in the help, such as FILE or NAME=SELECTOR, says what kind of value it takes.
import { homedir } from 'node:os';
import {
  type DataEntry,
  type DataMapping,
  type DataNode,
  type DataScalar,
  InvalidArgumentError,
} from '../../base/index.ts';
import type { Flag, Flags } from './flags.ts';

/** A flag's value. It is `undefined` for a toggle that is off and for an empty list, as for a flag that is not typed. */
export type FlagValue = string | string[] | true | undefined;

const TAKES_NUMBER = /^(?:N|TIME|PORT)$/;
const TAKES_PATH = /FILE|FOLDER|PATH/;
/** In these values a space and a # can be meant as text. */
const MAY_HOLD_HASH = /SELECTOR|PASSWORD|TOKEN|VALUE/i;
/** Captures what joins the two halves of a value such as NAME=SELECTOR or 'Name: value'. */
const TAKES_PAIR = /^'?name(=|: )/i;
const YES = /^(?:true|yes|on)$/i;
const NO = /^(?:false|no|off)$/i;
const QUOTING_ADVICE = {
  list: 'A text that starts with [ needs quotes.',
  mapping: 'A text that starts with { or holds ": " needs quotes.',
};

/** Reads one key of a config file. No message shows a value, which may be a password. */
export function flagValueOf(file: string, entry: DataEntry, flag: Flag, allFlags: Flags): FlagValue {
  return new ValueReader(file, entry.key, flag, allFlags).read(entry.node);
}

class ValueReader {
  readonly #placeholder: string;

  constructor(
    private readonly file: string,
    private readonly name: string,
    private readonly flag: Flag,
    private readonly allFlags: Flags,
  ) {
    this.#placeholder = flag.value ?? '';
  }

  read(node: DataNode): FlagValue {
    if (this.flag.type === 'boolean') return this.#toggle(node);
    if (!this.flag.multiple) return this.#text(node);
    const items = node.kind === 'list' ? node.items : [node];
    const texts = items.flatMap((item) => (item.kind === 'mapping' ? this.#pairs(item) : [this.#text(item)]));
    return texts.length > 0 ? texts : undefined;
  }

  #toggle(node: DataNode): true | undefined {
    const word = node.kind === 'scalar' ? node.text.trim() : '';
    if (YES.test(word) || word === '1') return true;
    if (NO.test(word) || word === '0') return undefined;
    throw this.#fault(node, 'must be true or false.');
  }

  #pairs(mapping: DataMapping): string[] {
    const separator = TAKES_PAIR.exec(this.#placeholder)?.[1];
    if (separator === undefined) {
      const advice = this.name === 'fields' ? 'Names with their selectors go under "field".' : QUOTING_ADVICE.mapping;
      throw this.#fault(mapping, `must be a ${this.#placeholder} or a list of them, not a mapping. ${advice}`);
    }
    return mapping.entries.map(({ key, node }) => {
      if (node.kind === 'mapping' && this.name === 'field')
        throw this.#fault(node, 'takes a selector for each name. A field with options goes in a file of "fields".');
      // YAML splits an unquoted `price=text=Price: 5` at its colon.
      if (key.includes(separator.trim()))
        throw this.#fault(node, `has a name with "${separator.trim()}" in it. ${QUOTING_ADVICE.mapping}`);
      if (this.#isStrayFlag(key, node))
        throw this.#fault(node, `holds the flag "${key}". Move that out: in TOML, above the first [table].`);
      return key + separator + this.#spelling(this.#scalar(node));
    });
  }

  /** Every key after a TOML table belongs to it. Yet `name` is a likely field, and `user-agent` a likely header. */
  #isStrayFlag(key: string, node: DataNode): boolean {
    if (!Object.hasOwn(this.allFlags, key) || key === 'user-agent') return false;
    return (
      key === 'out' || key.includes('-') || node.kind !== 'scalar' || /^(?:number|boolean)$/.test(typeof node.value)
    );
  }

  #text(node: DataNode): string {
    const scalar = this.#scalar(node);
    const { value, text, isQuoted } = scalar;
    const isPath = TAKES_PATH.test(this.#placeholder);
    // `log: no` asks for no file of that name, while `locale: no` is Norwegian.
    if (typeof value === 'boolean' || (isPath && !isQuoted && (YES.test(text) || NO.test(text))))
      throw this.#fault(
        node,
        `takes a value (${this.#placeholder}), not a yes or a no. If the word is the value, put it in quotes.`,
      );
    if (typeof value === 'number' && TAKES_NUMBER.test(this.#placeholder)) return String(value);
    const typed = this.#spelling(scalar);
    // A shell would do this on a command line.
    return isPath ? typed.replace(/^~(?=[/\\])/, () => homedir()) : typed;
  }

  #scalar(node: DataNode): DataScalar {
    if (node.kind !== 'scalar')
      throw this.#fault(node, `takes one value here, not a ${node.kind}. ${QUOTING_ADVICE[node.kind]}`);
    if (node.value !== null) return node;
    const advice = node.doubt ? 'A value that starts with # needs quotes.' : 'Give it one, or take it out.';
    throw this.#fault(node, `has no value. ${advice}`);
  }

  #spelling(scalar: DataScalar): string {
    // A text in YAML's block style ends with a line break.
    const text = scalar.text.replace(/\n$/, '');
    if (scalar.doubt === 'cut-at-hash' && MAY_HOLD_HASH.test(this.#placeholder))
      throw this.#fault(scalar, 'is cut short at a #. Put the value in quotes, or a space after the # of a comment.');
    if (this.flag.multiple && (scalar.doubt === 'lines-joined' || text.includes('\n')))
      throw this.#fault(scalar, 'has a value of several lines. Write a list, in YAML with "- " before each item.');
    return text;
  }

  #fault({ line }: DataNode, problem: string): Error {
    return new InvalidArgumentError(`${this.file}, line ${line}: "${this.name}" ${problem}`);
  }
}
