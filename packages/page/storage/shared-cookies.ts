import { type Deadline, ignore } from '../../base/index.ts';
import type { Cookie, ProtocolAdapter } from '../../protocol/index.ts';
import { Tab } from '../tab/tab.ts';
import { readCookies, writeCookies } from './cookies.ts';

type Jar = Map<string, Cookie>;

/** Browsers round an expiry, and a site may renew one with each answer. */
const EXPIRY_TOLERANCE_SECONDS = 5;
const LONG_AGO_SECONDS = 1;

const keyOf = ({ name, domain, path, partitionKey }: Cookie): string =>
  JSON.stringify([name, domain, path, partitionKey]);

const isAlike = (a: Cookie, b: Cookie | undefined): boolean =>
  a.value === b?.value && Math.abs(a.expires - b.expires) <= EXPIRY_TOLERANCE_SECONDS;

/** One set of cookies for tabs that each have a context of their own, as tabs with different proxies must. */
export class SharedCookies {
  #latest: Jar | undefined;
  /** What each tab's context held when it was last read or written. */
  readonly #known = new WeakMap<ProtocolAdapter, Jar>();
  readonly #collecting = new Set<Promise<void>>();

  /** Gives a tab the latest cookies. The very first tab supplies them instead. */
  async sendTo(adapter: ProtocolAdapter, deadline: Deadline): Promise<void> {
    const known = this.#known.get(adapter) ?? (await read(adapter, deadline));
    await deadline.race(Promise.all(this.#collecting));
    const latest = new Map((this.#latest ??= new Map(known)));
    const gone = [...known].flatMap(([key, old]) => (latest.has(key) ? [] : { ...old, expires: LONG_AGO_SECONDS }));
    const changed = [...latest].flatMap(([key, cookie]) => (isAlike(cookie, known.get(key)) ? [] : cookie));
    for (const cookies of [gone, changed]) await writeCookies(Tab.of(adapter), cookies, deadline);
    // A cookie that this browser has refused or shortened must not pass for one that a site has changed.
    this.#known.set(adapter, gone.length + changed.length > 0 ? await read(adapter, deadline) : known);
  }

  /** Takes over what has changed in a tab since `sendTo`. It never rejects: what a dead tab had is lost. */
  collectFrom(adapter: ProtocolAdapter, deadline: Deadline): Promise<void> {
    const collecting = read(adapter, deadline).then((now) => this.#merge(adapter, now), ignore);
    this.#collecting.add(collecting);
    return collecting.finally(() => this.#collecting.delete(collecting));
  }

  #merge(adapter: ProtocolAdapter, now: Jar): void {
    const known = this.#known.get(adapter);
    const latest = this.#latest;
    if (!known || !latest) return;
    for (const [key, { value }] of known) if (!now.has(key) && latest.get(key)?.value === value) latest.delete(key);
    for (const [key, cookie] of now) {
      const isChanged = cookie.value !== known.get(key)?.value;
      // An old value that was only renewed must not replace a newer one from another tab.
      const isRenewed = !isAlike(cookie, known.get(key)) && cookie.value === latest.get(key)?.value;
      if (isChanged || isRenewed) latest.set(key, cookie);
    }
    this.#known.set(adapter, now);
  }
}

async function read(adapter: ProtocolAdapter, deadline: Deadline): Promise<Jar> {
  const cookies = await readCookies(Tab.of(adapter), undefined, deadline);
  return new Map(cookies.map((cookie) => [keyOf(cookie), cookie]));
}
