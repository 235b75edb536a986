import type { CallOptions } from '../../base/index.ts';
import type { DomPath } from '../../injected/index.ts';
import type { NodeHandle } from './node-handle.ts';

type Method = (...args: never[]) => unknown;
type Primitive = string | number | boolean | null | undefined | void;

/** What a DOM value is once it has been awaited: nodes become handles, lists arrays, and the rest plain copies. */
export type DomValue<T> = T extends Node
  ? NodeHandle
  : T extends Primitive
    ? T
    : T extends Promise<infer Value>
      ? DomValue<Value>
      : T extends CSSStyleDeclaration
        ? Record<string, string>
        : T extends Iterable<infer Item>
          ? DomValue<Item>[]
          : { [Name in keyof T as T[Name] extends Method ? never : Name]: DomValue<T[Name]> };

declare const held: unique symbol;
/** Says only to the compiler what a chain stands for. */
interface Holding<T> {
  /** The type of the chain's value. It does not exist at run time. */
  readonly [held]: T;
}

type Argument<T> = T extends Node ? NodeHandle | Holding<T | null> : T extends Method ? never : T | Holding<T>;
type Arguments<List> = { [Index in keyof List]: Argument<List[Index]> };
type ElementFor<Selector> = Selector extends keyof HTMLElementTagNameMap
  ? HTMLElementTagNameMap[Selector]
  : HTMLElement;

/** The methods whose result depends on a tag's name, which a mapped type would lose. */
interface ByTag {
  /** Finds the first match, also in open shadow roots. */
  querySelector<Selector extends string>(selector: Selector): AwaitedDom<ElementFor<Selector> | null>;
  /** Finds every match, also in open shadow roots. */
  querySelectorAll<Selector extends string>(selector: Selector): AwaitedDom<NodeListOf<ElementFor<Selector>>>;
  /** Finds the nearest element that matches, among this one and its ancestors. */
  closest<Selector extends string>(selector: Selector): AwaitedDom<ElementFor<Selector> | null>;
  /** Creates an element with this tag name. */
  createElement<Tag extends string>(tag: Tag): AwaitedDom<ElementFor<Tag>>;
}

/** The methods that every chain of DOM accesses has, beside those of its value. */
interface Chain<T> extends Holding<T>, Pick<Promise<DomValue<T>>, 'then' | 'catch' | 'finally'> {
  /** The same chain with a time limit or a signal. */
  withOptions(options: CallOptions): AwaitedDom<T>;
  /** The same chain as another type, such as `as<HTMLInputElement>()`. */
  as<Other>(): AwaitedDom<Other>;
  /** Returns the chain as data, without running it. */
  toJSON(): DomPath;
}

type Members<T> = {
  readonly [Name in keyof T as Name extends symbol | 'toJSON' ? never : Name]-?: Name extends keyof ByTag
    ? ByTag[Name]
    : T[Name] extends (...args: infer List) => infer Result
      ? (...args: Arguments<List>) => AwaitedDom<Result>
      : AwaitedDom<T[Name]>;
};

/** A DOM value in the page, with the members of its type in TypeScript's DOM library. Nothing runs until it is awaited. */
export type AwaitedDom<T> = Chain<T> &
  (NonNullable<T> extends infer Value
    ? [Value] extends [string]
      ? Members<Pick<string, 'length' | 'trim' | 'slice' | 'toLowerCase' | 'toUpperCase' | 'includes' | 'startsWith'>>
      : [Value] extends [Primitive]
        ? unknown
        : Members<Value> & ([Value] extends [Iterable<infer Item>] ? AsyncIterable<DomValue<Item>> : unknown)
    : never);
