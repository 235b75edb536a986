/** Servers use these names for nothing else. */
const SESSION_NAME =
  /^(?:jsessionid\w*|jservsessionid\w*|phpsess(?:ion)?id|aspsessionid\w*|asp\.net_sessionid|cftoken|oscsid|xtcsid|zenid|cgisessid|bv_sessionid)$/;
/** These may as well name a story, a shop or a talk at a conference, so the value decides. */
const AMBIGUOUS_NAME = /^(?:sid|sess(?:ion)?(?:[_-]?id)?)$/;

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const HEX = /^[\da-f]+$/i;
/** MongoDB's ids, which start with a time in the years around now, name stored things. */
const OBJECT_ID = /^[56][\da-f]{23}$/;
const SERIAL_NUMBER = /^[a-z]{0,4}\d+[a-z]?$/i;
const TOKEN = /^[\w.,:+/=~!-]+$/;
const MIN_HEX_CHARS = 16;
const MIN_TOKEN_CHARS = 20;
/** Slugs and article numbers are made of shorter pieces than this, or of pieces that can be read. */
const MIN_RANDOM_PIECE_CHARS = 11;
const MIN_CASE_CHANGES = 3;
const MAX_READABLE_SHARE = 0.8;
const WORD_OR_NUMBER = /[A-Z]?[a-z]{3,}|[A-Z]{3,}(?![a-z])|[A-Z][a-z]{2}|\d{3,}/g;
const UNPRONOUNCEABLE = /^[^aeiouy\d]+$|[^aeiouy\d]{5}|q[^u]|[jvx][^aeiouyptc]|[^aeiouynr]x|[^aeiouynbd]j/i;

/** Whether a parameter is a session id. The name is in lower case, and both are decoded. */
export function isSessionId(name: string, value: string): boolean {
  return SESSION_NAME.test(name) || isGuessedSessionId(name, value);
}

/** Whether a parameter is taken for a session id only because of how its value looks. */
export function isGuessedSessionId(name: string, value: string): boolean {
  return AMBIGUOUS_NAME.test(name) && looksRandom(value);
}

/** Taking two pages for one loses a page, so a number of any length, and anything made of words, is not random. */
function looksRandom(value: string): boolean {
  if (UUID.test(value)) return true;
  if (SERIAL_NUMBER.test(value) || OBJECT_ID.test(value)) return false;
  if (HEX.test(value)) return value.length >= MIN_HEX_CHARS;
  if (value.length < MIN_TOKEN_CHARS || !TOKEN.test(value)) return false;
  const pieces = value.split(/[^a-z\d]/i);
  const caseChanges = value.match(/[a-z]\d*[A-Z]/g)?.length ?? 0;
  if (caseChanges < MIN_CASE_CHANGES && pieces.every(({ length }) => length < MIN_RANDOM_PIECE_CHARS)) return false;
  const mixed = pieces.filter((piece) => !/^(?:[a-z]{0,14}|\d+)$/.test(piece)).join('-');
  const readable = (mixed.match(WORD_OR_NUMBER) ?? []).filter((word) => !UNPRONOUNCEABLE.test(word));
  const unreadableChars = mixed.replaceAll('-', '').length - readable.join('').length;
  return unreadableChars > (1 - MAX_READABLE_SHARE) * value.length;
}
