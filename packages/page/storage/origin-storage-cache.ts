import { BoundedMap, type Deadline, getOrCreate, originOf } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import type { OriginState, StorageItem } from '../options/saved-state.ts';
import type { Tab } from '../tab/tab.ts';

/** How many origins a tab remembers. The one that it saw longest ago goes first. */
const MAX_ORIGINS = 100;

const caches = new WeakMap<Tab, OriginStorageCache>();

/** The origins that a tab has shown or was given storage for, each with its storage as last seen. */
export class OriginStorageCache {
  readonly origins = new BoundedMap<string, OriginState>(MAX_ORIGINS);
  readonly #partitions = new Set<string>();
  /** Session storage that waits for the tab to reach its origin, as the way to remove its script. */
  readonly #seeds = new Map<string, () => void>();
  #shown: string | null = null;

  private constructor(private readonly tab: Tab) {
    this.visit(tab.main.document.url);
    tab.adapter.subscribe((event) => this.#onEvent(event));
  }

  static of(tab: Tab): OriginStorageCache {
    return getOrCreate(caches, tab, () => new OriginStorageCache(tab));
  }

  /** Where partitioned cookies may be kept. */
  get topOrigins(): string[] {
    return [...this.#partitions, ...this.origins.keys()];
  }

  notePartition(site: string): void {
    this.#partitions.add(site);
  }

  visit(url: string): void {
    const origin = originOf(url);
    if (origin) this.record(this.origins.get(origin) ?? { origin, localStorage: [], sessionStorage: [] });
  }

  record(state: OriginState): void {
    this.origins.setAsNewest(state.origin, state);
  }

  /** Session storage belongs to the tab, so it can be written only once the tab is at the origin. */
  async seedSession(origin: string, items: StorageItem[], deadline: Deadline): Promise<void> {
    // A page may move on before the script is removed. A document that follows one of its own origin is left alone.
    const source = `() => {
      if (window !== top || location.origin !== ${JSON.stringify(origin)}) return;
      if (window.navigation?.activation?.from || document.referrer.startsWith(location.origin + '/')) return;
      for (const { name, value } of ${JSON.stringify(items)}) sessionStorage.setItem(name, value);
    }`;
    const remove = await this.tab.adapter.state.addStartScript(source, deadline);
    this.#seeds.get(origin)?.();
    this.#seeds.set(origin, remove);
  }

  #onEvent(event: AdapterEvent): void {
    if ((event.type !== 'committed' && event.type !== 'lifecycle') || event.frameId !== this.tab.main.id) return;
    // Not at the commit itself, which Firefox may report before the script has run.
    if (this.#shown) {
      this.#seeds.get(this.#shown)?.();
      this.#seeds.delete(this.#shown);
    }
    if (event.type !== 'committed') return;
    this.#shown = event.kind === 'error' ? null : originOf(event.url);
    if (this.#shown) this.visit(this.#shown);
  }
}
