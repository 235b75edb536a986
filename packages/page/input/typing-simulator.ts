import {
  type BoundedNormal,
  checkOptions,
  checkValue,
  createRandom,
  drawGaussian,
  InvalidArgumentError,
  is,
  type Random,
} from '../../base/index.ts';

/** How a `TypingSimulator` types. Times are in milliseconds. */
export interface TypingOptions {
  /** The mean gap between keys. Default 80. */
  mean?: number;
  /** The standard deviation of the gap between keys. Default 25. */
  deviation?: number;
  /** The shortest gap. Default 30. */
  min?: number;
  /** The longest gap. Default 200. */
  max?: number;
  /** The range of the extra pause after a word. Default `[100, 400]`. */
  wordPause?: readonly [number, number];
  /**
   * The chance, for each letter or digit, of hitting a neighbouring key first and correcting it with Backspace. The
   * default is 0.015.
   */
  typoRate?: number;
  /** Makes the typing repeatable: the same seed gives the same keystrokes. */
  seed?: number;
}

/** One key, and the pause after it. */
export interface Keystroke {
  /** A character, or `Backspace`. */
  key: string;
  /** The pause after the key, in milliseconds. */
  delay: number;
}

const ROWS = ['1234567890', 'qwertyuiop', 'asdfghjkl', 'zxcvbnm'];
const time = is.between(0, 60_000);
const RULES = {
  mean: time,
  deviation: time,
  min: time,
  max: time,
  wordPause: is.rule(
    'two numbers of milliseconds',
    (value) => is.arrayOf(time).accepts(value) && (value as []).length === (2 as number),
  ),
  typoRate: is.between(0, 1),
  seed: is.number,
};

/** Plans keystrokes at a person's pace, for fields that react to each key. Pass it as `typing` to `typeText` or `fill`. */
export class TypingSimulator {
  readonly #keyGap: BoundedNormal;
  readonly #wordPause: readonly [number, number];
  readonly #typoRate: number;
  readonly #random: Random;

  /** Creates a simulator. With no options, the gaps between keys are about 80 milliseconds. */
  constructor(options: TypingOptions = {}) {
    checkOptions('new TypingSimulator', options, RULES);
    const { mean = 80, deviation = 25, min = Math.min(30, mean), max = Math.max(200, mean) } = options;
    if (min > max) throw new InvalidArgumentError(`new TypingSimulator: min (${min}) is above max (${max}).`);
    this.#keyGap = { mean, deviation, min, max };
    this.#wordPause = options.wordPause ?? [100, 400];
    this.#typoRate = options.typoRate ?? 0.015;
    this.#random = createRandom(options.seed);
  }

  /** Returns the keystrokes that type this text, including any typos and their corrections. */
  plan(text: string): Keystroke[] {
    checkValue('plan: the text', text, is.string);
    const [shortest, longest] = this.#wordPause;
    const stroke = (key: string): Keystroke => {
      const pause = /^\s+$/.test(key) ? shortest + this.#random() * (longest - shortest) : 0;
      return { key, delay: drawGaussian(this.#random, this.#keyGap) + pause };
    };
    return graphemesOf(text).flatMap((key) => {
      const neighbours = this.#random() < this.#typoRate ? neighboursOf(key) : [];
      const typo = neighbours[Math.floor(this.#random() * neighbours.length)];
      return (typo ? [typo, 'Backspace', key] : [key]).map(stroke);
    });
  }
}

/** The characters of a text as a reader counts them: an emoji with its modifiers is one. */
export function graphemesOf(text: string): string[] {
  return Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment);
}

/** Digits stay digits and letters letters: a field that filters a typo out would lose a real character to the Backspace. */
function neighboursOf(key: string): string[] {
  const lower = key.toLowerCase();
  const row = /^[a-z\d]$/i.test(key) ? ROWS.find((each) => each.includes(lower)) : undefined;
  const at = row?.indexOf(lower) ?? 0;
  return [row?.[at - 1], row?.[at + 1]]
    .filter((each) => each !== undefined)
    .map((each) => (key === lower ? each : each.toUpperCase()));
}
