import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  checkReplaceable,
  checkValue,
  InvalidArgumentError,
  is,
  shortUrl,
} from '../base/index.ts';
import type { Frame, SavedState, SpiderPage } from '../index.ts';
import { actionOf, type FormResult } from './form-result.ts';
import { checkText, enterCode, login } from './forms.ts';
import { LoginError } from './login-error.ts';
import { doubtAboutLogin, findLoginForm, offersLogOut } from './login-proof.ts';

/** The options of `saveLogin`. The `timeout` is for each step, and does not run while `askForCode` does. */
export interface SaveLoginOptions extends CallOptions {
  /** The user's name or e-mail address. */
  user: string;
  /** The user's password. No error message holds it. */
  password: string;
  /** Is called if the site asks for a verification code. It gives the code, or `undefined` if there is none. */
  askForCode?: () => string | undefined | Promise<string | undefined>;
  /** A selector that only a logged-in user's page matches. It takes the place of the usual signs of a login. */
  waitFor?: string;
  /** A file to write the state to as well. It is checked first, and is written only after a login that worked. */
  path?: string;
}

const RULES = {
  ...CALL_RULES,
  // A rule's message would show the value.
  user: is.anything,
  password: is.anything,
  askForCode: is.function,
  waitFor: is.text,
  path: is.text,
};
const MAX_ALERT_CHARS = 300;
const HAS_CAPTCHA = `!!document.querySelector('.g-recaptcha, .h-captcha, .cf-turnstile, iframe[src*=captcha i], img[src*=captcha i], input[name*=captcha i]')`;

/**
 * Opens a URL that has or leads to a login form, logs in, makes sure that it worked, and returns the page's state.
 * @throws {@link LoginError} if the login failed or its result is unclear, and `BlockedError` on a CAPTCHA page.
 */
export async function saveLogin(page: SpiderPage, url: string, options: SaveLoginOptions): Promise<SavedState> {
  checkValue('saveLogin: the options', options, is.object);
  checkOptions('saveLogin', options, RULES);
  const { user, password, path, timeout, signal } = options;
  checkText('saveLogin', { user, password });
  if (path !== undefined) await checkReplaceable('saveLogin', path);
  try {
    await logIn(page, url, options);
  } catch (error) {
    throw error instanceof Error && !signal?.aborted ? withoutSecret(error, password) : error;
  }
  return page.saveState({ path, timeout, signal });
}

async function logIn(page: SpiderPage, url: string, options: SaveLoginOptions): Promise<void> {
  const { user, password, askForCode, waitFor, timeout, signal } = options;
  const call = { timeout, signal };
  const navigation = await page.goto(url, call);
  const form = await findLoginForm(page, call);
  if (!form) {
    const status = (navigation.status ?? 200) >= 400 ? ` (status ${navigation.status})` : '';
    const message = `${shortUrl(navigation.url)} shows no login form${status}. Give the address of the login page.`;
    throw new LoginError(message, 'no-form');
  }
  // A selector that is not valid must not cost an attempt, and one that matches already would prove nothing.
  if (waitFor !== undefined && (await page.querySelector(waitFor, call)))
    throw new InvalidArgumentError(`${waitFor} matches before the login. Name what only a logged-in user sees.`);
  const start = {
    url,
    wasRedirected: isOtherPage(url, navigation.url),
    offeredLogOut: await offersLogOut(page, await page.snapshot(call), call),
    state: await page.saveState(call),
  };

  let result = await inHolder(page, form.holder, login(form.holder, user, password, call));
  if (result?.outcome === 'rejected') throw await refusal('the login', form.holder, result, options);
  if (result?.outcome === 'needs-code' || (!result && actionOf(await page.snapshot(call), 'enter-code'))) {
    const holder = result ? form.holder : page;
    const code = (await askForCode?.())?.trim();
    if (!code) throw new LoginError('The site asks for a verification code, and none was given.', 'needs-code');
    result = await inHolder(page, holder, enterCode(holder, code, call));
    if (result && result.outcome !== 'accepted') throw await refusal('the code', holder, result, options);
  }
  const doubt = await doubtAboutLogin(page, start, waitFor, call);
  if (doubt) throw new LoginError(`It is unclear whether the login worked: ${doubt}.`, 'unclear');
}

/** A form in a frame often takes the whole page elsewhere. Its result goes with the frame, and the page must tell. */
async function inHolder(
  page: SpiderPage,
  holder: SpiderPage | Frame,
  sending: Promise<FormResult>,
): Promise<FormResult | undefined> {
  try {
    return await sending;
  } catch (error) {
    if (holder === page || page.frames().includes(holder as Frame)) throw error;
    return undefined;
  }
}

async function refusal(
  what: string,
  holder: SpiderPage | Frame,
  { alerts }: FormResult,
  { password, timeout, signal }: SaveLoginOptions,
): Promise<LoginError> {
  const said = masked(alerts.map(({ text }) => text).join(' '), password).slice(0, MAX_ALERT_CHARS);
  const hasCaptcha = await holder.evaluate(HAS_CAPTCHA, undefined, { timeout, signal, world: 'isolated' });
  const details = [said && `It says: "${said}"`, hasCaptcha && 'The form has a CAPTCHA, which needs a person.'];
  return new LoginError([`The site did not accept ${what}.`, ...details].filter(Boolean).join(' '), 'rejected');
}

/** A change of scheme, of `www.`, of language or of a final slash leads to the same page. */
function isOtherPage(asked: string, reached: string): boolean {
  const pathOf = (url: string): string => new URL(url).pathname.replace(/\/$/, '');
  return pathOf(asked) === '' ? pathOf(reached) !== '' : !pathOf(reached).endsWith(pathOf(asked));
}

/** A page may repeat the password, and a form that is sent by GET puts it in the URL. */
function withoutSecret(error: Error, secret: string): Error {
  const { stack = '' } = error;
  error.message = masked(error.message, secret);
  error.stack = masked(stack, secret);
  return error;
}

function masked(text: string, secret: string): string {
  const inForm = new URLSearchParams({ secret }).toString().slice('secret='.length);
  const spellings = [secret, inForm, inForm.replaceAll('+', '%20')];
  return spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '***'), text);
}
