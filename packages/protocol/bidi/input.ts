import type { Deadline } from '../../base/index.ts';
import type { NodeReference } from '../contract/adapter.ts';
import type { InputAction, InputControl, Key, MouseButton, Point } from '../contract/input.ts';
import type { BidiAdapter } from './adapter.ts';
import type { Plain, Spec } from './types.ts';

const BUTTONS: Record<MouseButton, number> = { left: 0, middle: 1, right: 2 };
// WebDriver names keys by code points of the private use area.
const KEY_POINTS: Record<string, number> = {
  Backspace: 0xe003,
  Tab: 0xe004,
  Enter: 0xe006,
  Shift: 0xe008,
  Control: 0xe009,
  Alt: 0xe00a,
  Escape: 0xe00c,
  PageUp: 0xe00e,
  PageDown: 0xe00f,
  End: 0xe010,
  Home: 0xe011,
  ArrowLeft: 0xe012,
  ArrowUp: 0xe013,
  ArrowRight: 0xe014,
  ArrowDown: 0xe015,
  Insert: 0xe016,
  Delete: 0xe017,
  Meta: 0xe03d,
  ...Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`F${index + 1}`, 0xe031 + index])),
};
const PAUSE = { type: 'pause' } as const;

/** Input through WebDriver's actions. */
export class BidiInput implements InputControl {
  #lastPlace = '';

  constructor(private readonly adapter: BidiAdapter) {}

  async perform(frameId: string, given: InputAction[], deadline: Deadline): Promise<void> {
    const steps = given.flatMap((step) => this.#withRealMove(step));
    const { tab } = this.adapter;
    // Firefox delivers to the frame that is named; Chrome finds the frame from the top, as for a real mouse.
    const isLocal = this.adapter.engine === 'firefox';
    const actions: Plain<Spec.Input.SourceActions>[] = [];
    if (steps.some((step) => 'key' in step)) {
      const keys = steps.map((step) => ('key' in step ? { type: step.type, value: valueOf(step.key) } : PAUSE));
      actions.push({ type: 'key', id: 'keyboard', actions: keys });
    }
    if (steps.some((step) => !('key' in step))) {
      const pointer = steps.map((step): Plain<Spec.Input.PointerSourceAction> => {
        if ('key' in step) return PAUSE;
        if (step.type === 'move') return { type: 'pointerMove', ...(isLocal ? step.inFrame : step.inPage) };
        return { type: step.type === 'down' ? 'pointerDown' : 'pointerUp', button: BUTTONS[step.button] };
      });
      actions.push({ type: 'pointer', id: 'mouse', actions: pointer });
    }
    await tab.send('input.performActions', { context: isLocal ? frameId : tab.id, actions }, deadline);
  }

  get hasRealMouse(): boolean {
    return this.adapter.engine === 'chrome';
  }

  async insertText(text: string, deadline: Deadline): Promise<boolean> {
    if (this.adapter.engine !== 'chrome') return false;
    await this.adapter.tab.sendToChrome('Input.insertText', { text }, deadline);
    return true;
  }

  async setFiles(context: string, { node }: NodeReference, files: string[], deadline: Deadline): Promise<void> {
    await this.adapter.tab.send('input.setFiles', { context, element: { sharedId: node }, files }, deadline);
  }

  async frameOwner(frameId: string, parentId: string, deadline: Deadline): Promise<NodeReference | null> {
    const locator = { type: 'context', value: { context: frameId } } as const;
    const { nodes } = await this.adapter.tab.send(
      'browsingContext.locateNodes',
      { context: parentId, locator },
      deadline,
    );
    return nodes[0]?.sharedId ? { node: nodes[0].sharedId } : null;
  }

  /** WebDriver drops a move to where the mouse already is, though the page under it may be a new one. */
  #withRealMove(step: InputAction): InputAction[] {
    if (step.type !== 'move') return [step];
    const isThere = this.#lastPlace === `${step.inPage.x} ${step.inPage.y}`;
    const beside = ({ x, y }: Point): Point => ({ x: x >= 1 ? x - 1 : x + 1, y });
    this.#lastPlace = `${step.inPage.x} ${step.inPage.y}`;
    return isThere ? [{ type: 'move', inFrame: beside(step.inFrame), inPage: beside(step.inPage) }, step] : [step];
  }
}

function valueOf({ key }: Key): string {
  const point = KEY_POINTS[key];
  return point === undefined ? key : String.fromCodePoint(point);
}
