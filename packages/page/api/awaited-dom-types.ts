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
  readonly [held]: T;
}

type Argument<T> = T extends Node ? NodeHandle | Holding<T | null> : T extends Method ? never : T | Holding<T>;
type Arguments<List> = { [Index in keyof List]: Argument<List[Index]> };
type ElementFor<Selector> = Selector extends keyof HTMLElementTagNameMap
  ? HTMLElementTagNameMap[Selector]
  : HTMLElement;

/** The methods whose result depends on a tag's name, which a mapped type would lose. */
interface ByTag {
  querySelector<Selector extends string>(selector: Selector): AwaitedDom<ElementFor<Selector> | null>;
  querySelectorAll<Selector extends string>(selector: Selector): AwaitedDom<NodeListOf<ElementFor<Selector>>>;
  closest<Selector extends string>(selector: Selector): AwaitedDom<ElementFor<Selector> | null>;
  createElement<Tag extends string>(tag: Tag): AwaitedDom<ElementFor<Tag>>;
}

interface Chain<T> extends Holding<T>, Pick<Promise<DomValue<T>>, 'then' | 'catch' | 'finally'> {
  /** The same chain with a time limit or a signal. */
  withOptions(options: CallOptions): AwaitedDom<T>;
  /** The same chain as another type, such as `as<HTMLInputElement>()`. */
  as<Other>(): AwaitedDom<Other>;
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
