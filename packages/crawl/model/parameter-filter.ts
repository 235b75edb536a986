import { unescape } from 'node:querystring';
import { isSessionId } from './session-ids.ts';

/** ASP.NET keeps a session without cookies in a path segment such as `(S(…))`. */
const SESSION_SEGMENT = /\/\((?:[ASF]\([\w-]{20,}\))+\)(?=\/|$)/;
/** A session id inside an escaped address, such as the one that a sign-in link returns to. */
const ESCAPED_SESSION_ID = /%(?:3B|3F|26)(?:jsessionid|phpsessid)%3D[\w.-]+/gi;

/** The names that a user has added to the parameters that are ignored, or taken from them. */
export interface ParameterNames {
  ignoreParams?: readonly string[] | undefined;
  keepParams?: readonly string[] | undefined;
}

/** The decoded name, in lower case, and the decoded value of `name=value`. */
export function splitParameter(parameter: string): [name: string, value: string] {
  const [name = '', ...value] = parameter.split('=');
  return [unescape(name).toLowerCase(), unescape(value.join('='))];
}

/** Takes the parameters that do not tell pages apart out of a path or a query. */
export class ParameterFilter {
  /** The same text for the same names. `ParameterFilter.from` reads it. */
  readonly description: string;
  readonly #ignored: Set<string>;
  readonly #kept: Set<string>;

  constructor({ ignoreParams = [], keepParams = [] }: ParameterNames) {
    const setOf = (names: readonly string[]): Set<string> => new Set(names.map((name) => name.toLowerCase()).sort());
    this.#ignored = setOf(ignoreParams);
    this.#kept = setOf(keepParams);
    this.description = JSON.stringify({ ignoreParams: [...this.#ignored], keepParams: [...this.#kept] });
  }

  static from(description: string): ParameterFilter {
    return new ParameterFilter(JSON.parse(description) as ParameterNames);
  }

  /** Whether the user has said what this parameter is. */
  names(name: string): boolean {
    return this.#ignored.has(name) || this.#kept.has(name);
  }

  cleanPath(path: string): string {
    const withoutParameters = path.replace(/;([^;/]*=[^;/]*)/g, (whole, parameter: string) =>
      this.#drops(parameter, false) ? '' : whole,
    );
    return withoutParameters.replace(SESSION_SEGMENT, '') || '/';
  }

  /** A pair of which nothing is left becomes an empty string. */
  cleanQuery(pairs: string[]): string[] {
    const hasColdFusionToken = pairs.some((pair) => /^cftoken=/i.test(pair));
    // Some servers part parameters with semicolons, as in `PHPSESSID=…;topic=7`, where the topic must stay.
    return pairs.map((pair) =>
      pair
        .split(';')
        .filter((parameter) => !this.#drops(parameter, hasColdFusionToken))
        .join(';')
        .replace(ESCAPED_SESSION_ID, ''),
    );
  }

  #drops(parameter: string, hasColdFusionToken: boolean): boolean {
    const [name, value] = splitParameter(parameter);
    if (this.#kept.has(name)) return false;
    return this.#ignored.has(name) || isSessionId(name, value) || (hasColdFusionToken && name === 'cfid');
  }
}
