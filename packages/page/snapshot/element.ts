import type { Captured, RegionRole, SomElement } from '../../injected/index.ts';
import type { Box } from '../../protocol/index.ts';

/** What a field is for. */
export type InputPurpose =
  | 'username'
  | 'email'
  | 'password'
  | 'new-password'
  | 'code'
  | 'search'
  | 'phone'
  | 'name'
  | 'address'
  | 'postal-code'
  | 'card';

/** An element of a snapshot. It has the properties of the snapshot's JSON, and also says where the element is. */
export interface SnapshotElement extends SomElement {
  /** Its short name in `toText()`, such as `e12`. It holds for this snapshot only. */
  ref: string;
  /** The id of its region. */
  region: string | null;
  /** Its box, in CSS pixels from the top left of the document. */
  bounds: Box;
  /** It is `false` if the element has no area or lies off the page. */
  visible: boolean;
  /** What it is for, if it is a field whose purpose can be told. */
  purpose?: InputPurpose;
}

/** An element with the facts that a page's type, pagination and suggested actions are worked out from. */
export interface Item extends Omit<Captured, 'som' | 'region'> {
  element: SnapshotElement;
  regionRole: RegionRole;
}

export const nameOf = ({ text, label }: SomElement): string => [text, label].filter(Boolean).join(' ');
export const isUsable = ({ element: { visible, attrs }, ariaHidden }: Item): boolean =>
  visible && !ariaHidden && !attrs?.disabled && !attrs?.inert;
export const isClickable = ({ element: { role } }: Item): boolean => role === 'button' || role === 'link';

const BY_AUTOCOMPLETE: [RegExp, InputPurpose][] = [
  [/one-time-code/, 'code'],
  [/new-password/, 'new-password'],
  [/current-password/, 'password'],
  [/username/, 'username'],
  [/email/, 'email'],
  [/\btel/, 'phone'],
  [/\bcc-/, 'card'],
  [/postal-code/, 'postal-code'],
  [/address/, 'address'],
  [/name/, 'name'],
];
const CODE =
  /\b(?:t?otp|2fa|mfa|one ?time|passcode|authenticator|verification|(?:security|confirmation|sms|access|auth\w*|login|digit|enter|enter the|your) code|digit \d)\b|^code\b|bestätigungscode|code de vérification|código de (?:verifica|segur)|код подтверждения|验证码|認証コード|確認コード/;
const BY_WORDS: [RegExp, InputPurpose | undefined][] = [
  [/\b(?:zip|postal|post ?code|plz)\b/, 'postal-code'],
  [/\b(?:promo|coupon|voucher|discount|gift|referral|captcha)/, undefined],
  [/\b(?:card ?number|cc ?num\w*|cv[vc]2?)\b/, 'card'],
  [CODE, 'code'],
  [
    /\b(?:search\w*|query|keywords?|suche\w*|recherche\w*|busca\w*|cerca|pesquis\w*|zoek\w*)\b|поиск|搜索|検索|검색/,
    'search',
  ],
  [
    /\b(?:user\w*|login|log|account|identifi\w+|benutzer\w*|usu[aá]rio|utilisateur)\b|логин|用户名|账号|ユーザー/,
    'username',
  ],
  [/\b(?:e ?mail|correo|courriel)\b|邮箱|メール/, 'email'],
  [/\b(?:phone|mobile|tel\w*)\b/, 'phone'],
  [/\b(?:address|street|city)\b/, 'address'],
  [/\b(?:first|last|full|sur)?name\b/, 'name'],
];

/** What the page declares comes first, then the field's type, then its words. */
export function purposeOf({ som, secret }: Captured): InputPurpose | undefined {
  const { role, attrs = {}, label = '', html_id: id = '' } = som;
  if (role !== 'text_input' && !(role === 'textarea' && attrs.source_role === 'combobox')) return undefined;
  const { input_type: type, name = '', placeholder = '', autocomplete = '' } = attrs;
  if (!type && !attrs.source_role) return undefined;
  const words = [name, id, label, placeholder]
    .join(' ')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[_\-[\].]+/g, ' ')
    .toLowerCase()
    .trim();
  const declared = BY_AUTOCOMPLETE.find(([pattern]) => pattern.test(autocomplete.toLowerCase()))?.[1];
  if (secret && declared !== 'code') {
    if (declared === 'new-password' || /\b(?:new|confirm\w*|repeat|again|retype)\b/.test(words)) return 'new-password';
    return declared !== 'password' && /\b(?:t?otp|one ?time|2fa)\b/.test(words) ? 'code' : 'password';
  }
  if (declared) return declared === 'new-password' ? undefined : declared;
  if (type === 'email') return 'email';
  if (type === 'search' || attrs.source_role === 'searchbox' || /^[qs]$/.test(name)) return 'search';
  const named = BY_WORDS.find(([pattern]) => pattern.test(words));
  return named ? named[1] : attrs.maxlength === 1 ? 'code' : type === 'tel' ? 'phone' : undefined;
}
