// Finds the output that the comments of an example claim, and compares it with the real output.
import assert from 'node:assert/strict';

export interface Comment {
  /** Without the `//` or `#`. */
  text: string;
  line: number;
  /** The code that stands before the comment on its line. */
  code: string;
}

const CLAIM = /^prints:(.*)/;
const LOOKS_LIKE_A_VALUE =
  /^(?:['"[{<→€]|[-=]+>|=|-?\d|https?:|(?:true|false|null|undefined)\b|(?:prints?|logs|outputs?|returns|gives|result)\b)/i;

/** The claims, in order. Throws on a comment that seems to claim a value in a form that would not be compared. */
export function claimsOf(comments: Comment[]): string[] {
  const claims: string[] = [];
  let continuationLine: number | undefined;
  for (const { text, line, code } of comments) {
    const claim = CLAIM.exec(text)?.[1];
    if (claim !== undefined) {
      claims.push(claim);
      continuationLine = claim === '' ? line + 1 : undefined;
    } else if (line === continuationLine && code === '') {
      claims.push(text);
      continuationLine++;
    } else if (LOOKS_LIKE_A_VALUE.test(text) || /\bconsole\.\w+\(/.test(code)) {
      assert.fail(`The comment "${text}" looks like a claimed value. Print the value, and claim it with "prints:".`);
    }
  }
  return claims;
}

const foldSpace = (text: string): string => text.replace(/\s+/g, ' ').trim();
const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Throws unless the claims, joined, are the whole output. With no claims, any output passes. */
export function assertOutput(output: string, claims: string[]): void {
  if (claims.length === 0) return;
  const claimed = foldSpace(claims.join(' '));
  const pattern = new RegExp(`^${claimed.split('…').map(escapeRegExp).join('.*')}$`);
  assert.ok(
    pattern.test(foldSpace(output)),
    `The output is not what the comments claim.\nClaimed:\n${claims.join('\n')}\nPrinted:\n${output}`,
  );
}
