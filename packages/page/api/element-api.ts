import { type CallOptions, checkValue, is, type Rules } from '../../base/index.ts';
import type { OptionChoice } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import type { Call, CallSpec } from '../call/call.ts';
import { selectorTarget } from '../elements/queries.ts';
import { scrollTo, type Target } from '../elements/target.ts';
import * as forms from '../input/forms.ts';
import * as keyboard from '../input/keyboard.ts';
import * as pointer from '../input/pointer.ts';

const DEFAULT_HOLD_MS = 1000;

/** The options of a held click, with the default duration. */
export function held(options: pointer.HoldOptions | undefined): pointer.HoldOptions {
  return { ...options, duration: options?.duration ?? DEFAULT_HOLD_MS };
}

/**
 * The input that handles and locators share. An action waits until its element is there, visible and enabled [30 s],
 * and otherwise throws `ElementNotFoundError` or `NotActionableError` with the reason.
 */
export abstract class ElementApi {
  /** @internal */
  abstract readonly target: Target;
  /** @internal */
  protected abstract run<T>(spec: CallSpec, work: (call: Call) => Promise<T>): Promise<T>;

  /** Scrolls the element clear, makes sure that nothing covers it, and clicks it. */
  click(options?: pointer.ClickOptions): Promise<void> {
    return this.#act('click', options, pointer.CLICK_RULES, (call, target) => pointer.click(call, target, options));
  }

  /** Clicks twice. */
  dblclick(options?: pointer.ClickOptions): Promise<void> {
    return this.#act('dblclick', options, pointer.CLICK_RULES, (call, target) =>
      pointer.click(call, target, { ...options, clickCount: 2 }),
    );
  }

  /** Clicks with the right button. */
  rightClick(options?: pointer.ClickOptions): Promise<void> {
    return this.#act('rightClick', options, pointer.CLICK_RULES, (call, target) =>
      pointer.click(call, target, { ...options, button: 'right' }),
    );
  }

  /** Presses, holds for `duration` [1 s], and releases. */
  clickAndHold(options?: pointer.HoldOptions): Promise<void> {
    return this.#act('clickAndHold', options, pointer.HOLD_RULES, (call, target) =>
      pointer.click(call, target, held(options)),
    );
  }

  /** Moves the mouse over the element. */
  hover(options?: pointer.HoverOptions): Promise<void> {
    return this.#act('hover', options, pointer.HOVER_RULES, (call, target) => pointer.hover(call, target, options));
  }

  /** Drags the element onto another of the same frame, or to a place in the viewport. */
  drag(to: string | ElementApi | Point, options?: CallOptions): Promise<void> {
    return this.#act('drag', options, {}, (call, target) => {
      if (to instanceof ElementApi) return pointer.drag(call, target, to.target);
      checkValue('drag: the destination', to, is.either(is.string, pointer.POINT));
      return pointer.drag(call, target, typeof to === 'string' ? selectorTarget(to) : to);
    });
  }

  /** Gives the element the focus. */
  focus(options?: CallOptions): Promise<void> {
    return this.#act('focus', options, {}, keyboard.focus);
  }

  /** Takes the focus from the element. */
  blur(options?: CallOptions): Promise<void> {
    return this.#act('blur', options, {}, keyboard.blur);
  }

  /** Replaces the text of an input, a textarea or an editable element. Dates and times are in ISO form. */
  fill(value: string, options?: keyboard.TypeOptions): Promise<void> {
    return this.#act('fill', options, keyboard.TYPE_RULES, (call, target) =>
      keyboard.fill(call, target, value, options),
    );
  }

  /** Empties a field. */
  clear(options?: CallOptions): Promise<void> {
    return this.#act('clear', options, {}, (call, target) => keyboard.fill(call, target, ''));
  }

  /** Focuses the element and types after its text, a keystroke for each character. */
  typeText(text: string, options?: keyboard.TypeOptions): Promise<void> {
    return this.#act('typeText', options, keyboard.TYPE_RULES, (call, target) =>
      keyboard.typeText(call, target, text, options),
    );
  }

  /** Focuses the element and presses a key or a chord, such as `Enter` or `Control+a`. */
  press(key: string, options?: CallOptions): Promise<void> {
    return this.#act('press', options, {}, (call, target) => keyboard.press(call, target, key));
  }

  /** Chooses options of a select by value or label, and returns their values. */
  select(choice: OptionChoice | readonly OptionChoice[], options?: CallOptions): Promise<string[]> {
    return this.#act('select', options, {}, (call, target) => forms.select(call, target, choice));
  }

  /** Ticks a checkbox or a radio button, unless it is ticked. */
  check(options?: pointer.ClickOptions): Promise<void> {
    return this.#act('check', options, pointer.CLICK_RULES, (call, target) =>
      forms.setChecked(call, target, true, options),
    );
  }

  /** Unticks a checkbox, unless it is unticked. */
  uncheck(options?: pointer.ClickOptions): Promise<void> {
    return this.#act('uncheck', options, pointer.CLICK_RULES, (call, target) =>
      forms.setChecked(call, target, false, options),
    );
  }

  /** Sets the files of a file input, which may be hidden. An empty list clears it. */
  setInputFiles(files: string | readonly string[], options?: CallOptions): Promise<void> {
    return this.#act('setInputFiles', options, {}, (call, target) => forms.setInputFiles(call, target, files));
  }

  /** Scrolls the element to the middle of the view. */
  scrollIntoView(options?: CallOptions): Promise<void> {
    return this.#act('scrollTo', options, {}, scrollTo);
  }

  #act<T>(
    label: string,
    options: CallOptions | undefined,
    rules: Rules,
    act: (call: Call, target: Target) => Promise<T>,
  ): Promise<T> {
    return this.run({ label, options, rules }, (call) => act(call, this.target));
  }
}
