const MASK = '***';
/** Matches the name of a parameter, a field or a header that may hold a secret. */
export const SECRET_NAME =
  /token|secret|passw|pwd|^pass$|auth(?!or$)|credential|signature|^sig$|cookie|session(?!id)|key$|^jwt$/i;
// An apostrophe ends a URL in a text, but not its credentials.
const URL_IN_TEXT = /\b(?:wss?|https?|rediss?|socks(?:4|5h?)?):\/\/(?:[^\s"<>/?#]*@)?[^\s"'<>]+/gi;

/**
 * Masks the credentials of a text that is, or was meant to be, a URL. A password with a `/`, `?` or `#` that is not
 * escaped makes it no URL at all, and then everything up to the last `@` is masked.
 */
export function maskCredentials(text: string): string {
  if (!text.includes('@')) return text;
  const credentials = URL.canParse(text) ? /^(\s*[a-z0-9]+:\/\/)[^/?#]*@/i : /^(\s*[a-z0-9]+:\/\/).*@/is;
  return text.replace(credentials, `$1${MASK}@`);
}

/** Masks the credentials and secret-looking query values of a URL. In a WebSocket address every value is masked. */
export function redactUrl(url: string): string {
  const maskEveryValue = /^wss?:/i.test(url);
  return maskCredentials(url).replace(/([?&#])([^=&#]+)=[^&#]*/g, (pair: string, separator: string, name: string) =>
    maskEveryValue || SECRET_NAME.test(name) ? `${separator}${name}=${MASK}` : pair,
  );
}

/** Masks the secrets of every URL in a text. */
export function redactText(text: string): string {
  return text.replace(URL_IN_TEXT, (match) => {
    const [, url = match, punctuation = ''] = /^(.*?)([.,:;)]?)$/.exec(match) ?? [];
    return redactUrl(url) + punctuation;
  });
}

// Typed text, script arguments, results and bodies may hold anything, so the log shows none of them.
const OPAQUE_FIELD = /^(?:text|unmodifiedText|code|windowsVirtualKeyCode|value|postData\w*|body|bytes|headersText)$/;
const MAX_LOGGED_CHARS = 300;

/** A protocol message as one line that is safe to log. */
export function redactMessage(message: unknown): string {
  return JSON.stringify(message, (name: string, value: unknown) => {
    if (SECRET_NAME.test(name) || OPAQUE_FIELD.test(name)) return MASK;
    if (typeof value !== 'string') return value;
    const cut = value.length > MAX_LOGGED_CHARS;
    return (
      redactText(maskCredentials(value).slice(0, MAX_LOGGED_CHARS)) + (cut ? `… (${value.length} characters)` : '')
    );
  });
}
