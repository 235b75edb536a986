import { isLoopbackHost, parseWebUrl } from '../../base/index.ts';
import { type CookieInput, readCookieFile, readStateFile, type SkippedCookie } from '../../index.ts';

type Warn = (message: string) => void;

/** The cookies and storage that pages start with. */
export type StartState = Awaited<ReturnType<typeof readStateFile>>;

const MAX_REPORTED_COOKIES = 10;
const MAX_LISTED_SITES = 3;

const isLive = ({ expires = -1 }: CookieInput): boolean => expires === -1 || expires * 1000 > Date.now();
const withoutWww = (host: string): string => host.replace(/^\.?(?:www\.)?/, '');

/** What `--state` and `--cookies` hold. It can tell whether either is of any use to the start URLs. */
export class SessionFiles {
  /** The files that no start URL so far has anything from. */
  readonly #unused = new Map<string, StartState>();

  private constructor(
    /** Both files together. Where they have the same cookie, that of `--cookies` counts. */
    readonly state: StartState | undefined,
    private readonly warn: Warn,
  ) {}

  static async read(stateFile: string | undefined, cookieFile: string | undefined, warn: Warn): Promise<SessionFiles> {
    const files = new Map<string, StartState>();
    if (stateFile !== undefined) files.set(stateFile, await readStateFile(stateFile));
    if (cookieFile !== undefined) {
      const { cookies, skipped } = await readCookieFile(cookieFile);
      reportSkipped(cookieFile, skipped, warn);
      files.set(cookieFile, { cookies, origins: files.get(cookieFile)?.origins ?? [] });
    }
    const all = [...files.values()];
    const keyOf = ({ name, domain, url, path, partitionKey }: CookieInput): string =>
      JSON.stringify([name, domain ?? url, path, partitionKey]);
    const cookies = new Map(all.flatMap((file) => file.cookies.map((cookie) => [keyOf(cookie), cookie] as const)));
    const state = { cookies: [...cookies.values()], origins: all.flatMap(({ origins }) => origins) };
    const session = new SessionFiles(files.size > 0 ? state : undefined, warn);
    for (const [name, file] of files) session.#unused.set(name, file);
    return session;
  }

  noteStart(address: string): void {
    const url = this.#unused.size > 0 ? parseWebUrl(address) : null;
    if (!url) return;
    for (const [name, { cookies, origins }] of this.#unused) {
      const hasStorage = origins.some(({ origin }) => withoutWww(new URL(origin).host) === withoutWww(url.host));
      if (hasStorage || cookies.some((cookie) => isLive(cookie) && mayGoTo(cookie, url))) this.#unused.delete(name);
    }
  }

  /** Warns, once, of each file that has nothing for any start URL. A site may still sign in by way of another. */
  warnOfUnused(): void {
    for (const [name, { cookies }] of this.#unused) {
      const sites = [
        ...new Set(
          cookies.filter(isLive).map((each) => `${each.secure ? 'https://' : ''}${domainOf(each).replace(/^\./, '')}`),
        ),
      ];
      const more = sites.length > MAX_LISTED_SITES ? ' and others' : '';
      const detail =
        sites.length > 0
          ? `Its cookies are for ${sites.slice(0, MAX_LISTED_SITES).join(', ')}${more}.`
          : 'It has none that has not expired.';
      this.warn(`No cookie in ${name} applies to the start URLs, so their pages are read without a login. ${detail}`);
    }
    this.#unused.clear();
  }

  /** Checks all the start URLs at once. */
  check(starts: readonly string[]): void {
    for (const start of starts) this.noteStart(start);
    if (starts.length > 0) this.warnOfUnused();
  }

  /** Passes a list of start URLs on, and checks them as they go by. */
  async *checking(starts: AsyncIterable<string>): AsyncGenerator<string> {
    for await (const start of starts) {
      this.noteStart(start);
      yield start;
    }
    this.warnOfUnused();
  }
}

const domainOf = ({ domain, url }: CookieInput): string => String(domain ?? parseWebUrl(url)?.hostname).toLowerCase();

/** The path does not count, since links lead to others. Nor does `www`, which a redirect often adds or removes. */
function mayGoTo(cookie: CookieInput, { hostname, protocol }: URL): boolean {
  const domain = domainOf(cookie);
  const isHost = withoutWww(domain) === withoutWww(hostname) || (domain.startsWith('.') && hostname.endsWith(domain));
  return isHost && (!cookie.secure || protocol === 'https:' || isLoopbackHost(hostname));
}

function reportSkipped(file: string, skipped: SkippedCookie[], warn: Warn): void {
  const damaged = skipped.filter(({ isExpired }) => !isExpired);
  for (const { line, position, reason } of damaged.slice(0, MAX_REPORTED_COOKIES))
    warn(`${file}, line ${line}: cookie ${position} was left out, because ${reason}.`);
  if (damaged.length > MAX_REPORTED_COOKIES)
    warn(`${file}: ${damaged.length - MAX_REPORTED_COOKIES} more damaged cookies were left out.`);
  const expired = skipped.filter(({ isExpired }) => isExpired);
  if (expired[0])
    warn(`${file}: ${expired.length} expired cookie(s) were left out, the first at line ${expired[0].line}.`);
}
