const SECONDS = /^\d+(?:\.\d+)?$/;
// Date.parse finds a date in almost anything, so the shape of HTTP's three date formats is checked first.
const HTTP_DATE = /^[a-z]{3,9},? [\w -]{6,16} \d\d:\d\d:\d\d (?:GMT|UTC|[+-]\d{4}|(\d{4}))$/i;

/** The wait that a `Retry-After` header asks for, in milliseconds, or `null` if it is missing or malformed. */
export function parseRetryAfter(header: string | undefined, now: number = Date.now()): number | null {
  // Browsers join a repeated header with a line break or a comma.
  const [line = ''] = (header ?? '').trim().split('\n', 1);
  const value = (/^\d/.test(line) ? line.replace(/, .*/, '') : line).trim();
  if (SECONDS.test(value)) return Math.min(Math.round(Number(value) * 1000), Number.MAX_SAFE_INTEGER);
  const date = HTTP_DATE.exec(value);
  if (!date) return null;
  const lacksZone = date[1] !== undefined;
  const time = Date.parse(lacksZone ? `${value} GMT` : value);
  return Number.isNaN(time) ? null : Math.max(0, time - now);
}
