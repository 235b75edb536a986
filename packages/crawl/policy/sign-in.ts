import { unescape } from 'node:querystring';
import { SIGN_IN_PHRASES } from '../../extract/index.ts';
import type { Snapshot, SnapshotElement } from '../../index.ts';
import { actionsOf, type AddressPart, parametersOf, sectionOf, segmentsOf } from './address-parts.ts';

const NAME_PREFIX = /^(?:special)?(?:user|account|customer|member|admin|service|wp|sso|cas|app)/;
const NAME_SUFFIX = /(?:form|page|required|action)$/;
const SIGN_IN_STEP = /^(?:auth|sso|saml2?|oauth2?|oidc|openid|idp|cas|adfs|authori[sz]e|authorization|wsignin10)$/;
/** Segments that may follow the one that names signing in, as in `/auth/google` or `/login/identifier`. */
const SIGN_IN_DETAIL =
  /^(?:v?\d+|index|new|start|begin|identifier|password|email|redirect|ls|google\w*|github|gitlab|facebook|apple|microsoft|twitter|linkedin|okta|auth0)$/;
const SIGN_IN_HOST = /^(?:login|logon|signin|sso|auth|idp|adfs|cas|accounts?|id|identity|passport)\./;
const ASKS_AGAIN = /welcome back|session (?:has )?(?:expired|timed out)|(?:authentication|password) required/i;
const INTRODUCES_FORM =
  /password|credentials|^(?:user ?name|user|e-?mail):?$|\b(?:please|enter your|to continue|members only|bitte|veuillez|por favor)\b/i;
const SAYS_EXPIRED = /expire|time_?d?_?out|inactiv|idle|invalid/i;
const MAX_HEADING_CHARS = 40;
const BESIDE_CONTENT = new Set(['header', 'navigation', 'aside', 'footer']);
/** A page that has a heading, a form and less other text than this is there for the form. */
const MAX_BARE_FORM_CHARS = 120;
const MAX_SMALL_PRINT_CHARS = 200;

function isSignInName({ word }: AddressPart): boolean {
  const forms = [word, word.replace(NAME_PREFIX, ''), word.replace(NAME_SUFFIX, '')];
  return SIGN_IN_STEP.test(word) || forms.some((form) => SIGN_IN_PHRASES.has(form));
}

/** Whether an address says that it is for signing in: by its path, its action, or a request of OAuth or SAML. */
export function isSignInAddress(url: URL): boolean {
  const names = new Set(parametersOf(url).map(({ name }) => name.word));
  if (names.has('samlrequest') || (names.has('clientid') && (names.has('redirecturi') || names.has('responsetype'))))
    return true;
  if (actionsOf(url).some(isSignInName)) return true;
  const segments = segmentsOf(url);
  if (segments.length === 0) return SIGN_IN_HOST.test(url.hostname);
  if (sectionOf(url, segments) === 'manual') return false;
  if (/^(?:user)?sessions?,new$/.test(String(segments.slice(-2).map(({ word }) => word)))) return true;
  const last = segments.findLast(({ word }) => !SIGN_IN_DETAIL.test(word));
  return !!last && isSignInName(last);
}

/** Whether a parameter's value is the address that was asked for, as a page that sends its visitor back carries it. */
export function isReturnAddress(value: string, requested: URL): boolean {
  const address = unescape(unescape(value));
  const path = unescape(requested.pathname);
  return [path, requested.origin + path].some((start) => address === start || address.startsWith(`${start}?`));
}

const returnsTo = (url: URL, requested: URL): boolean =>
  parametersOf(url).some(({ value }) => isReturnAddress(value, requested));

/** Whether a redirect that the crawl may not follow leads to signing in. Only its address can tell. */
export function leadsToSignIn(target: URL, requested: URL): boolean {
  if (isSignInAddress(target) || returnsTo(target, requested)) return true;
  const segments = segmentsOf(target);
  const isOnSignInHost = SIGN_IN_HOST.test(target.hostname) && target.hostname !== requested.hostname;
  return isOnSignInHost || (sectionOf(target, segments) === null && segments.some(isSignInName));
}

/** Whether a redirect to an address that signs out is how a site ends a session that has expired. */
export function endsExpiredSession(target: URL, requested: URL): boolean {
  return (
    SAYS_EXPIRED.test(target.search) ||
    returnsTo(target, requested) ||
    (isSignInAddress(target) && actionsOf(target).length === 0)
  );
}

/** Whether a heading is little more than "Sign in", unlike that of an article on the subject. */
export function isSignInHeading(text: string): boolean {
  return text.length <= MAX_HEADING_CHARS && SIGN_IN_PHRASES.areAtStartOf(text);
}

const mentionsSignIn = (text = ''): boolean => SIGN_IN_PHRASES.areIn(text) || ASKS_AGAIN.test(text);

/**
 * Whether a page is there to ask its visitor to sign in, as opposed to having a box for that beside its content. It
 * `isCommonLanding` if other URLs have been redirected to it too.
 */
export function asksToSignIn(snapshot: Snapshot, requested: URL, isCommonLanding: boolean): boolean {
  const url = new URL(snapshot.url);
  const form = snapshot.suggestedActions().find((action) => action.kind === 'login');
  const beside = snapshot.regions.filter(({ role }) => BESIDE_CONTENT.has(role));
  const content = snapshot.visible().filter(({ region }) => !beside.some(({ id }) => id === region));
  const heading = content.find(({ role }) => role === 'heading')?.text ?? '';
  const isTitled = mentionsSignIn(snapshot.title) || mentionsSignIn(heading);
  const type = snapshot.pageType();
  if (isSignInAddress(url)) {
    const asksOnlyForName = !!form && content.filter(({ role }) => role === 'text_input').length <= 1;
    if (form?.password || asksOnlyForName || returnsTo(url, requested)) return true;
    // The form may be in a frame, or be no more than a button that leads to another site. A page that
    // sells single sign-on, or takes bookings for a course, has such an address too.
    const seemsToAsk = !!form || (isTitled && type !== 'article');
    if (!seemsToAsk || isCommonLanding) return seemsToAsk;
    const offersWayIn = !!form || content.some(isWayIn);
    return offersWayIn ? !hasOwnContent(content) : textsIn(content).every(isAboutSignIn);
  }
  const field = form?.password ?? form?.username;
  if (!field) return isSignInHeading(heading) && type !== 'article' && content.some(({ role }) => role === 'iframe');
  if (!content.includes(field)) return false;
  if (type !== 'login') return isSignInHeading(heading) && isSignInHeading(snapshot.title || heading);
  return isTitled || isCommonLanding || leadsToSignIn(url, requested) || isBareForm(content, field);
}

const isAboutSignIn = (text: string): boolean => mentionsSignIn(text) || INTRODUCES_FORM.test(text);

function isWayIn({ role, text = '' }: SnapshotElement): boolean {
  return (
    role === 'iframe' || role === 'button' || (role === 'link' && (mentionsSignIn(text) || /^continue/i.test(text)))
  );
}

function textsIn(elements: SnapshotElement[]): string[] {
  return elements.flatMap(({ role, text = '' }) => (role === 'paragraph' ? [text] : []));
}

/** Whether a page says more than a sign-in page's small print does, or has a figure such as a price or a date. */
function hasOwnContent(content: SnapshotElement[]): boolean {
  const text = textsIn(content)
    .filter((each) => !isAboutSignIn(each) && !/©|copyright/i.test(each))
    .join('');
  return text.length > MAX_SMALL_PRINT_CHARS || /\d/.test(text);
}

/** Whether a page has only one heading, a request to sign in, the form, and next to nothing after it. */
function isBareForm(content: SnapshotElement[], field: SnapshotElement): boolean {
  const at = content.indexOf(field);
  const [before, after] = [content.slice(0, at), content.slice(at)];
  return (
    before.filter(({ role }) => role === 'heading').length <= 1 &&
    !after.some(({ role }) => role === 'heading') &&
    !content.some(({ role }) => role === 'list' || role === 'table') &&
    textsIn(before).every(isAboutSignIn) &&
    textsIn(after).join('').length < MAX_BARE_FORM_CHARS
  );
}
