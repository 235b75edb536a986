import { foldWords, SIGN_OUT_PHRASES } from '../../extract/index.ts';
import { actionsOf, type AddressPart, parametersOf, sectionOf, segmentsOf } from './address-parts.ts';

const NAME_PREFIX =
  /^(?:specialuser|jspringsecurity|(?:do|process|perform|user|account|customer|member|admin|auth|session|sso|saml|cas|ajax|app|wp|global|single|secure))/;
const NAME_SUFFIX = /(?:user|action|all|now|page|handler|servlet)$/;
const ENDS_SESSION = /^(?:(?:destroy|kill|end)session|session(?:destroy|end)|wsignout(?:cleanup)?10)$/;
/** Elsewhere these may name a talk or a chat that is to be deleted, which is no page to open either. */
const SESSION_STEP = /^(?:user)?sessions?\/(?:destroy|delete|end|kill)$/;
/** Parameters that come with an address, and do not say what it does. */
const INCIDENTAL_PARAMETER = /token|nonce|csrf|sess|sid|key|hash|next|return|redirect/;

/** A value that turns a parameter off, or a date, as that of a journey in `?salir=2027-01-01`. */
const NOT_A_SWITCH = /^(?:0|false|no|\d{1,4}([-/.]|%2F)\d{1,2}\1\d{1,4})$/i;

const MAX_LABEL_CHARS = 120;
/** A link with more words than this says for itself what it is, whatever its picture is called. */
const MAX_WORDS_BESIDE_LABEL = 3;
const LEAD_IN = '(?:(?:click|tap) (?:here )?to |yes |secure |hier |jetzt )?';
const OBJECT =
  '(?: ?(?:now|here|securely|everywhere|(?:of|from) (?:(?:my|your|this|the|all) )?(?:account|session|site|device)s?|da conta|de (?:la|mi|tu) cuenta|из (?:аккаунта|системы|профиля)|करें|する|하기))?';
/** An icon font draws a word, so the phrase may be there twice. */
const COMMAND = new RegExp(
  `^${LEAD_IN}${SIGN_OUT_PHRASES.source}(?: ?${SIGN_OUT_PHRASES.source})?${OBJECT.normalize('NFKD').replace(/[\u0300-\u036f]/g, '')}$`,
);
/** A user's name in brackets, an address, the name of an icon, or a question as in "Not Ada? Sign out". */
const DECORATION = /\([^()]*\)|\[[^[\]]*\]|\S*@\S+|\b[a-z]+(?:_[a-z]+)+\b|^\s*not [^?]*\?/gi;

/** As in the `logout()` of a manual's index. */
const FUNCTION_NAME = /\w\(\)/;

/** What a link says: its text, and its `aria-label`, `title` and pictures' `alt`. */
export interface LinkWords {
  text: string;
  labels: string[];
}

/** Whether a link's words are the command to sign out, and not a sentence about it. */
export function saysSignOut({ text, labels }: LinkWords): boolean {
  const isCommand = (words: string): boolean =>
    words.length <= MAX_LABEL_CHARS &&
    !FUNCTION_NAME.test(words) &&
    [...new Set([words, words.replace(DECORATION, ' ')])].some((each) => COMMAND.test(foldWords(each)));
  const shown = text.replace(/\s+/g, ' ');
  return isCommand(shown) || (shown.split(' ').length <= MAX_WORDS_BESIDE_LABEL && labels.some(isCommand));
}

function isSignOutName({ word }: AddressPart): boolean {
  const forms = [word, word.replace(NAME_PREFIX, ''), word.replace(NAME_SUFFIX, '')];
  return ENDS_SESSION.test(word) || forms.some((form) => SIGN_OUT_PHRASES.has(form));
}

/** The part of an address that says that it signs out, as it is written there, or `null`. */
export function signOutPartOf(url: URL): string | null {
  const switches = parametersOf(url).flatMap(({ name, value }) => (NOT_A_SWITCH.test(value) ? [] : [name]));
  const inQuery = [...switches, ...actionsOf(url)].find(isSignOutName);
  if (inQuery) return inQuery.raw;
  const segments = segmentsOf(url);
  const last = segments.at(-1);
  if (last?.word === 'specialuserlogout') return last.raw;
  if (sectionOf(url, segments)) return null;
  if (last && SESSION_STEP.test(`${segments.at(-2)?.word}/${last.word}`)) return last.raw;
  // In other languages the word may be a section of a site, such as `/salir/restaurantes`, so only the end counts.
  const isCandidate = (part: AddressPart): boolean => part === last || /logout|logoff|signout/.test(part.word);
  return segments.find((part) => isCandidate(part) && isSignOutName(part))?.raw ?? null;
}

/** Whether an address could sign out if a link says so. A home page and an article could not. */
export function couldSignOut(url: URL): boolean {
  const segments = segmentsOf(url);
  const section = sectionOf(url, segments);
  const slug = segments.at(-1)?.raw ?? '';
  if (
    section === 'manual' ||
    segments.at(-2)?.word === 'wiki' ||
    /^how[-_]/i.test(slug) ||
    (section && /[-_].*[-_]/.test(slug))
  )
    return false;
  return segments.length > 0 || url.search !== '';
}

/**
 * Addresses that differ from one that signs out only in a letter of what is special to it. A pattern that matches all
 * of them too does not name it.
 */
export function neighboursOf(url: URL): string[] {
  const inQuery = parametersOf(url)
    .filter(({ name }) => !INCIDENTAL_PARAMETER.test(name.word))
    .map(({ name, value }) => value || name.raw);
  const special = signOutPartOf(url) ?? (inQuery.length > 0 ? inQuery : segmentsOf(url).at(-1)?.raw);
  return [special ?? []].flat().map((part) => {
    const at = url.href.indexOf(part, url.origin.length) + part.length - 1;
    const [usual, other] = /\d/.test(url.href.charAt(at)) ? ['0', '1'] : ['q', 'z'];
    return (
      url.href.slice(0, at) + (url.href.charAt(at).toLowerCase() === usual ? other : usual) + url.href.slice(at + 1)
    );
  });
}
