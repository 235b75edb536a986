import { InvalidArgumentError, show } from '../../base/index.ts';
import type { InputAction, Key } from '../../protocol/index.ts';

/** A key that is held while another is pressed, or while the mouse clicks. */
export type Modifier = 'Alt' | 'Control' | 'Meta' | 'Shift';

const NAMED: Record<string, number> = {
  Backspace: 8,
  Tab: 9,
  Enter: 13,
  Shift: 16,
  Control: 17,
  Alt: 18,
  Escape: 27,
  PageUp: 33,
  PageDown: 34,
  End: 35,
  Home: 36,
  ArrowLeft: 37,
  ArrowUp: 38,
  ArrowRight: 39,
  ArrowDown: 40,
  Insert: 45,
  Delete: 46,
  Meta: 91,
  ...Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`F${index + 1}`, 112 + index])),
};
const ALIASES: Record<string, string> = {
  ctrl: 'Control',
  cmd: 'Meta',
  command: 'Meta',
  option: 'Alt',
  esc: 'Escape',
  return: 'Enter',
  del: 'Delete',
  space: ' ',
  up: 'ArrowUp',
  down: 'ArrowDown',
  left: 'ArrowLeft',
  right: 'ArrowRight',
  controlormeta: process.platform === 'darwin' ? 'Meta' : 'Control',
  ...Object.fromEntries(Object.keys(NAMED).map((name) => [name.toLowerCase(), name])),
};
const MODIFIERS = ['Alt', 'Control', 'Meta', 'Shift'];

/** The keys of a US keyboard that type: the character, the one with Shift, the code and the key code. */
const TYPING_KEYS: [string, string, string, number][] = [
  ...[...'abcdefghijklmnopqrstuvwxyz'].map((letter): [string, string, string, number] => {
    const capital = letter.toUpperCase();
    return [letter, capital, `Key${capital}`, capital.charCodeAt(0)];
  }),
  ...[...')!@#$%^&*('].map((sign, digit): [string, string, string, number] => [
    `${digit}`,
    sign,
    `Digit${digit}`,
    48 + digit,
  ]),
  [' ', ' ', 'Space', 32],
  [';', ':', 'Semicolon', 186],
  ['=', '+', 'Equal', 187],
  [',', '<', 'Comma', 188],
  ['-', '_', 'Minus', 189],
  ['.', '>', 'Period', 190],
  ['/', '?', 'Slash', 191],
  ['`', '~', 'Backquote', 192],
  ['[', '{', 'BracketLeft', 219],
  ['\\', '|', 'Backslash', 220],
  [']', '}', 'BracketRight', 221],
  ["'", '"', 'Quote', 222],
];

function keyOf(name: string): Key {
  const keyCode = Object.hasOwn(NAMED, name) ? NAMED[name] : undefined;
  if (keyCode !== undefined) {
    return {
      key: name,
      code: MODIFIERS.includes(name) ? `${name}Left` : name,
      keyCode,
      text: name === 'Enter' ? '\r' : undefined,
    };
  }
  const [, , code = '', typedCode = 0] =
    TYPING_KEYS.find(([plain, shifted]) => plain === name || shifted === name) ?? [];
  return { key: name, code, keyCode: typedCode, text: name };
}

/** Wraps actions in the pressing and releasing of keys. */
export function holding(names: readonly string[], actions: InputAction[]): InputAction[] {
  const keys = names.map(keyOf);
  return [
    ...keys.map((key) => ({ type: 'keyDown', key }) as const),
    ...actions,
    ...keys.reverse().map((key) => ({ type: 'keyUp', key }) as const),
  ];
}

/** The keystroke for a character or a named key, with Shift where a keyboard needs it. */
export function keystroke(name: string): InputAction[] {
  const needsShift = TYPING_KEYS.some(([plain, shifted]) => shifted === name && plain !== name);
  return holding([...(needsShift ? ['Shift'] : []), /^[\r\n]+$/.test(name) ? 'Enter' : name], []);
}

/** Whether a grapheme can be sent as a key. The private use area is where WebDriver keeps its named keys. */
export function isTypeable(grapheme: string): boolean {
  return /^[\r\n]+$/.test(grapheme) || (grapheme.length === 1 && !/[\p{Cc}\p{Co}\p{Cs}]/u.test(grapheme));
}

/** The actions for a key or a chord, such as `Enter`, `a` or `Control+Shift+ArrowLeft`. */
export function chord(text: string): InputAction[] {
  const parts = typeof text === 'string' ? text.split(/\+(?=.)/s) : [''];
  const names = parts.map((part) => {
    const name =
      part.length === 1 ? part : Object.hasOwn(ALIASES, part.toLowerCase()) ? ALIASES[part.toLowerCase()] : undefined;
    const known = name ?? TYPING_KEYS.find(([, , code]) => code === part)?.[0];
    if (known !== undefined && (known.length > 1 || isTypeable(known))) return known;
    throw new InvalidArgumentError(
      `press: ${show(text)} is not a key. Give one character, a name such as Enter or ArrowDown, or a chord such as Control+a.`,
    );
  });
  const last = names.pop() ?? '';
  if (names.length === 0) return keystroke(last);
  // `Control+A` is how people write the key, not a wish for Shift; with Shift, the key gives its upper character.
  const [plain = last, shifted = last] = TYPING_KEYS.find(([lower, upper]) => lower === last || upper === last) ?? [];
  return holding([...names, names.includes('Shift') ? shifted : /^[A-Z]$/.test(last) ? plain : last], []);
}
