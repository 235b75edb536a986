import type { Deadline } from '../../base/index.ts';
import type { NodeReference } from '../contract/adapter.ts';
import type { InputAction, InputControl, Key, MouseButton, Point } from '../contract/input.ts';
import type { CdpAdapter } from './adapter.ts';

const MODIFIER_BITS: Record<string, number> = { Alt: 1, Control: 2, Meta: 4, Shift: 8 };
const BUTTON_BITS: Record<MouseButton, number> = { left: 1, right: 2, middle: 4 };

/** CDP keeps no input state, so the position, the buttons and the modifiers are kept here. */
export class CdpInput implements InputControl {
  readonly hasRealMouse = true;
  #at: Point = { x: 0, y: 0 };
  #button: MouseButton | 'none' = 'none';
  #modifiers = 0;

  constructor(private readonly adapter: CdpAdapter) {}

  async perform(_frameId: string, actions: InputAction[], deadline: Deadline): Promise<void> {
    // A move alone is answered only with the next frame; a press behind it flushes it.
    const sent: Promise<unknown>[] = [];
    let wasKey = false;
    for (const action of actions) {
      // Keys and the mouse take different ways through the browser, and could overtake each other.
      if ('key' in action !== wasKey && sent.length > 0) await Promise.all(sent.splice(0));
      wasKey = 'key' in action;
      sent.push('key' in action ? this.#key(action.type, action.key, deadline) : this.#mouse(action, deadline));
    }
    await Promise.all(sent);
  }

  async insertText(text: string, deadline: Deadline): Promise<boolean> {
    await this.adapter.target.main.send('Input.insertText', { text }, deadline);
    return true;
  }

  async setFiles(frameId: string, { node }: NodeReference, files: string[], deadline: Deadline): Promise<void> {
    const { channel } = this.adapter.target.frame(frameId);
    await channel.send('DOM.setFileInputFiles', { backendNodeId: Number(node), files }, deadline);
  }

  async frameOwner(frameId: string, parentId: string, deadline: Deadline): Promise<NodeReference> {
    const { channel } = this.adapter.target.frame(parentId);
    return { node: String((await channel.send('DOM.getFrameOwner', { frameId }, deadline)).backendNodeId) };
  }

  #mouse(action: Exclude<InputAction, { key: Key }>, deadline: Deadline): Promise<unknown> {
    if (action.type === 'move') this.#at = action.inPage;
    else this.#button = action.type === 'down' ? action.button : 'none';
    const buttons = this.#button === 'none' ? 0 : BUTTON_BITS[this.#button];
    const state = { ...this.#at, buttons, modifiers: this.#modifiers };
    const event =
      action.type === 'move'
        ? ({ ...state, type: 'mouseMoved', button: this.#button } as const)
        : ({ ...state, ...action, type: action.type === 'down' ? 'mousePressed' : 'mouseReleased' } as const);
    return this.adapter.target.main.send('Input.dispatchMouseEvent', event, deadline);
  }

  #key(direction: 'keyDown' | 'keyUp', { key, code, keyCode, text }: Key, deadline: Deadline): Promise<unknown> {
    const bit = MODIFIER_BITS[key] ?? 0;
    this.#modifiers = direction === 'keyDown' ? this.#modifiers | bit : this.#modifiers & ~bit;
    const isChord = (this.#modifiers & ~(MODIFIER_BITS.Shift ?? 0)) !== 0;
    const typed = direction === 'keyDown' && !isChord ? text : undefined;
    const type = direction === 'keyDown' && !typed ? 'rawKeyDown' : direction;
    const event = { type, key, code, text: typed, windowsVirtualKeyCode: keyCode, modifiers: this.#modifiers } as const;
    return this.adapter.target.main.send('Input.dispatchKeyEvent', event, deadline);
  }
}
