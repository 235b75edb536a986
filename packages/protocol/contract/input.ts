import type { Deadline } from '../../base/index.ts';
import type { NodeReference } from './adapter.ts';

/** A place in a viewport, in CSS pixels. */
export interface Point {
  /** The distance from the left edge. */
  x: number;
  /** The distance from the top edge. */
  y: number;
}

/** A button of the mouse. */
export type MouseButton = 'left' | 'middle' | 'right';

/** A key as a page sees it. */
export interface Key {
  key: string;
  code: string;
  keyCode: number;
  /** What it types, if anything. */
  text?: string;
}

/** One step of trusted input. A move has its place in the frame, and in the top viewport. */
export type InputAction =
  | { type: 'move'; inFrame: Point; inPage: Point }
  | { type: 'down' | 'up'; button: MouseButton; clickCount: number }
  | { type: 'keyDown' | 'keyUp'; key: Key };

/** A tab's primitives for input. */
export interface InputControl {
  /** Sends the steps together, and resolves when the page has had them all. */
  perform(frameId: string, actions: InputAction[], deadline: Deadline): Promise<void>;
  /** Types text into the focused field as an input method would. `false` where the browser has no such command. */
  insertText(text: string, deadline: Deadline): Promise<boolean>;
  /**
   * Whether mouse input is handled like a real mouse's: the browser finds the frame under the pointer, and starts HTML
   * drag and drop.
   */
  readonly hasRealMouse: boolean;
  /** Sets the files of a file input. The paths are on the browser's machine. */
  setFiles(frameId: string, input: NodeReference, paths: string[], deadline: Deadline): Promise<void>;
  /** Finds the element that holds a frame, in the parent's document. */
  frameOwner(frameId: string, parentId: string, deadline: Deadline): Promise<NodeReference | null>;
}
