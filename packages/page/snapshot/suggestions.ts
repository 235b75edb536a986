import { isClickable, isUsable, type Item, nameOf, type SnapshotElement } from './element.ts';
import type { Pagination } from './pagination.ts';

/** Something that a visitor is likely to do here, and the elements to do it with. With no `submit`, press Enter. */
export type SuggestedAction =
  /** A login in two steps has only one of its fields at a time. */
  | {
      kind: 'login';
      username: SnapshotElement | null;
      password: SnapshotElement | null;
      submit: SnapshotElement | null;
    }
  | { kind: 'search'; input: SnapshotElement; submit: SnapshotElement | null }
  /** Several inputs take a character each. */
  | { kind: 'enter-code'; inputs: SnapshotElement[]; submit: SnapshotElement | null }
  | { kind: 'accept-cookies'; target: SnapshotElement }
  | { kind: 'next-page'; target: SnapshotElement };

const LOG_IN =
  /\b(?:(?:log|sign)[ -]?(?:in|on)|anmelden|einloggen|connexion|se connecter|iniciar sesi|entrar|acceder|accedi|inloggen)|войти|вход|登录|ログイン|로그인/i;
const SIGN_UP = /\b(?:sign[ -]?up|regist\w+|create|join|subscribe|reset|inscri\w+)|注册|新規登録/i;
const CONTINUE = /\b(?:continue|next|submit|verify|confirm|search|go|ok|weiter|suchen|continuer|continuar)\b/i;
const NOT_SUBMIT =
  /\b(?:show|hide|reveal|forgot|cancel|back|resend|clear|close|with (?:google|apple|facebook|github|microsoft|sso|a passkey))\b/i;
const COOKIES = /cookie|consent|gdpr|tracking|einwilligung|куки|クッキー/i;
const ACCEPT =
  /^(?:(?:yes,? )?(?:i )?(?:accept|agree|allow|consent|understand)|got it|ok(?:ay)?\b|alle[ns]? (?:cookies )?(?:akzeptieren|accepteren|zulassen)|akzeptieren|zustimmen|einverstanden|(?:tout |j['’])?accept|acept|aceit|accett|akkoord|принять|同意|接受)/i;
const PARTIAL_CONSENT =
  /\b(?:necessary|essential|required|only|select\w+|not|nur|notwendige\w*|sans|nécessaires|solo)\b/i;
/** How many elements away from its fields a button may be, where no form holds them together. */
const MAX_GAP_ELEMENTS = 8;

/** The elements that belong with a field: those of its form, or else its neighbours. */
function around(items: Item[], field: Item): Item[] {
  const at = items.indexOf(field);
  return field.form
    ? items.filter(({ form }) => form === field.form)
    : items.slice(Math.max(0, at - MAX_GAP_ELEMENTS), at + MAX_GAP_ELEMENTS + 1).filter(({ form }) => !form);
}

/** A button that is disabled until the fields are filled is the right one all the same. */
function submitOf(items: Item[], field: Item, words: RegExp): SnapshotElement | null {
  const group = around(items, field);
  const after = group.slice(group.indexOf(field) + 1);
  const buttons = after
    .map(({ element }) => element)
    .filter(({ role, visible, attrs }) => role === 'button' && visible && attrs?.button_type !== 'reset')
    .filter((button) => !NOT_SUBMIT.test(nameOf(button)));
  const named = (pattern: RegExp): SnapshotElement | undefined =>
    buttons.find((button) => pattern.test(nameOf(button)));
  const byDefault = buttons.find(({ attrs }) => (field.form ? attrs?.button_type === 'submit' : buttons.length === 1));
  return named(words) ?? named(CONTINUE) ?? byDefault ?? null;
}

function login(items: Item[], fields: Item[], title: string): SuggestedAction | undefined {
  const has = (item: Item, ...purposes: (string | undefined)[]): boolean => purposes.includes(item.element.purpose);
  for (const password of fields.filter((field) => has(field, 'password', 'new-password'))) {
    const group = around(items, password).filter((item) => fields.includes(item));
    const submit = submitOf(items, password, LOG_IN);
    const isSignUp = submit && SIGN_UP.test(nameOf(submit)) && !LOG_IN.test(nameOf(submit));
    // Login forms call their password a new one to keep autofill away.
    if (has(password, 'new-password') && !(submit && LOG_IN.test(nameOf(submit)) && !SIGN_UP.test(nameOf(submit))))
      continue;
    if (isSignUp || (password.form && group.some((item) => item !== password && item.secret && !has(item, 'code'))))
      continue;
    const before = group
      .slice(0, group.indexOf(password))
      .filter(({ element }) => !(element.attrs?.readonly && element.attrs.value));
    const username =
      before.findLast((item) => has(item, 'username', 'email')) ??
      before.findLast((item) => has(item, 'phone', 'name', undefined));
    return { kind: 'login', username: username?.element ?? null, password: password.element, submit };
  }
  const headings = items
    .filter(({ element }) => element.role === 'heading')
    .slice(0, 3)
    .map(({ element }) => nameOf(element));
  for (const username of fields.filter((field) => has(field, 'username', 'email'))) {
    const submit = submitOf(items, username, LOG_IN);
    const button = submit ? nameOf(submit) : '';
    const isAlone = around(items, username).filter((item) => fields.includes(item)).length === 1;
    const isAsked =
      LOG_IN.test(button) ||
      (CONTINUE.test(button) &&
        (LOG_IN.test([title, ...headings].join(' ')) || username.element.attrs?.autocomplete?.includes('username')));
    if (isAlone && isAsked) return { kind: 'login', username: username.element, password: null, submit };
  }
  return undefined;
}

function enterCode(items: Item[], fields: Item[]): SuggestedAction | undefined {
  const first = fields.find(({ element }) => element.purpose === 'code');
  if (!first) return undefined;
  const boxes = fields.filter(({ form, element }) => form === first.form && element.attrs?.maxlength === 1);
  const inputs = boxes.length >= 3 ? boxes : first.element.attrs?.maxlength === 1 ? [] : [first];
  const last = inputs.at(-1);
  // The security code of a payment card is not one that was sent.
  if (!last || around(items, first).some(({ element }) => element.purpose === 'card')) return undefined;
  const submit = submitOf(items, last, /verif|confirm/i);
  return { kind: 'enter-code', inputs: inputs.map(({ element }) => element), submit };
}

function acceptCookies(items: Item[]): SuggestedAction | undefined {
  const offers = items.filter((item, index) => {
    const name = nameOf(item.element);
    if (!isClickable(item) || !isUsable(item) || name.length > 60 || !ACCEPT.test(name) || PARTIAL_CONSENT.test(name))
      return false;
    return items
      .slice(Math.max(0, index - MAX_GAP_ELEMENTS), index + 3)
      .some(({ element }) => COOKIES.test(`${nameOf(element)} ${element.html_id}`));
  });
  const offer = offers.find(({ element }) => element.role === 'button') ?? offers[0];
  return offer && { kind: 'accept-cookies', target: offer.element };
}

/** In the order in which they should be done: a banner may cover the rest. */
export function suggestionsOf(items: Item[], title: string, pagination: Pagination | null): SuggestedAction[] {
  const fields = items.filter((item) => isUsable(item) && (item.element.role === 'text_input' || item.element.purpose));
  const search = fields.find(({ element }) => element.purpose === 'search');
  const actions: (SuggestedAction | null | undefined)[] = [
    acceptCookies(items),
    login(items, fields, title),
    enterCode(items, fields),
    search && { kind: 'search', input: search.element, submit: submitOf(items, search, /search|find/i) },
    pagination?.next && { kind: 'next-page', target: pagination.next },
  ];
  return actions.filter((action) => !!action);
}
