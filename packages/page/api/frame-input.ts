import type { CallOptions } from '../../base/index.ts';
import type { Fields } from '../../extract/index.ts';
import type { OptionChoice } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import { press, TYPE_RULES, type TypeOptions, typeText } from '../input/keyboard.ts';
import {
  CLICK_RULES,
  clickAt,
  type ClickOptions,
  HOLD_RULES,
  type HoldOptions,
  type HoverOptions,
} from '../input/pointer.ts';
import {
  COLLECT_RULES,
  type Collection,
  type CollectOptions,
  type Row,
  scrollAndCollect,
  scrollPage,
} from '../input/scroll.ts';
import { held } from './element-api.ts';
import { FrameInspect } from './frame-inspect.ts';
import type { Locator } from './locator.ts';
import type { NodeHandle } from './node-handle.ts';

/** Trusted input and scrolling, as a page and a frame both offer them. */
export abstract class FrameInput extends FrameInspect {
  /** Waits for the first visible match, scrolls it clear and clicks it. */
  async click(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).click(options);
  }

  /** Clicks twice. */
  async dblclick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).dblclick(options);
  }

  /** Clicks with the right button. */
  async rightClick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).rightClick(options);
  }

  /** Presses, holds for `duration` [1 s], and releases. */
  async clickAndHold(selector: string, options?: HoldOptions): Promise<void> {
    return await this.locator(selector).clickAndHold(options);
  }

  /** Clicks every visible match in turn, and returns how many that was. */
  async clickAll(selector: string, options?: ClickOptions): Promise<number> {
    return await this.locator(selector).clickAll(options);
  }

  /** Moves the mouse over an element. */
  async hover(selector: string, options?: HoverOptions): Promise<void> {
    return await this.locator(selector).hover(options);
  }

  /** Drags an element onto another, or to a place in the viewport. */
  async drag(selector: string, to: string | Locator | NodeHandle | Point, options?: CallOptions): Promise<void> {
    return await this.locator(selector).drag(to, options);
  }

  /** Gives an element the focus. */
  async focus(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).focus(options);
  }

  /** Takes the focus from an element. */
  async blur(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).blur(options);
  }

  /** Replaces the text of an input, a textarea or an editable element. */
  async fill(selector: string, value: string, options?: TypeOptions): Promise<void> {
    return await this.locator(selector).fill(value, options);
  }

  /** Empties a field. */
  async clear(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).clear(options);
  }

  /** Chooses options of a select by value or label, and returns their values. */
  async select(
    selector: string,
    choice: OptionChoice | readonly OptionChoice[],
    options?: CallOptions,
  ): Promise<string[]> {
    return await this.locator(selector).select(choice, options);
  }

  /** Ticks a checkbox or a radio button, unless it is ticked. */
  async check(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).check(options);
  }

  /** Unticks a checkbox, unless it is unticked. */
  async uncheck(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).uncheck(options);
  }

  /** Sets the files of a file input, which may be hidden. */
  async setInputFiles(selector: string, files: string | readonly string[], options?: CallOptions): Promise<void> {
    return await this.locator(selector).setInputFiles(files, options);
  }

  /** Clicks whatever is at a place in the viewport. */
  clickAt(x: number, y: number, options?: Omit<ClickOptions, 'position'>): Promise<void> {
    return this.runner.run({ label: 'clickAt', options, rules: CLICK_RULES }, (call) =>
      clickAt(call, { x, y }, options),
    );
  }

  /** Presses at a place in the viewport, holds for `duration` [1 s], and releases. */
  clickAndHoldAt(x: number, y: number, options?: Omit<HoldOptions, 'position'>): Promise<void> {
    return this.runner.run({ label: 'clickAndHoldAt', options, rules: HOLD_RULES }, (call) =>
      clickAt(call, { x, y }, held(options)),
    );
  }

  /** Types a keystroke for each character: into an element, or with no selector wherever the focus is. */
  typeText(selector: string, text: string, options?: TypeOptions): Promise<void>;
  typeText(text: string, options?: TypeOptions): Promise<void>;
  async typeText(first: string, second?: string | TypeOptions, options?: TypeOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).typeText(second, options);
    await this.runner.run({ label: 'typeText', options: second, rules: TYPE_RULES }, (call) =>
      typeText(call, null, first, second),
    );
  }

  /** Presses a key or a chord, such as `Enter` or `Control+a`: on an element, or with no selector wherever the focus is. */
  press(selector: string, key: string, options?: CallOptions): Promise<void>;
  press(key: string, options?: CallOptions): Promise<void>;
  async press(first: string, second?: string | CallOptions, options?: CallOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).press(second, options);
    await this.runner.run({ label: 'press', options: second }, (call) => press(call, null, first));
  }

  /** Scrolls down, or up for a negative distance. Where the document does not scroll, its largest scroller does. */
  scrollY(pixels: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollY', options }, (call) => scrollPage(call, 0, pixels, true));
  }

  /** Scrolls right, or left for a negative distance. */
  scrollX(pixels: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollX', options }, (call) => scrollPage(call, pixels, 0, true));
  }

  /** Scrolls an element to the middle of the view. */
  async scrollTo(selector: string, options?: CallOptions): Promise<void> {
    await this.locator(selector).scrollIntoView(options);
  }

  /** Scrolls to a position. */
  scrollToPoint(x: number, y: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollToPoint', options }, (call) => scrollPage(call, x, y, false));
  }

  /** Scrolls through a list, however it loads or recycles its rows, and reads each row once [60 s]. */
  scrollAndCollect<const F extends Fields | undefined = undefined>(
    options: CollectOptions<F>,
  ): Promise<Collection<Row<F>>> {
    const spec = { label: 'scrollAndCollect', options, rules: COLLECT_RULES, timeout: 60_000 };
    return this.runner.run(spec, (call) => scrollAndCollect(call, options as CollectOptions)) as Promise<
      Collection<Row<F>>
    >;
  }
}
