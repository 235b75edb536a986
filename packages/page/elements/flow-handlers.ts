import { AsyncLocalStorage } from 'node:async_hooks';
import {
  checkOptions,
  checkValue,
  Deadline,
  ignore,
  is,
  isRecord,
  URL_PATTERN,
  urlMatcher,
  type UrlPattern,
  LinkedAbort,
} from '../../base/index.ts';
import type { Query } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { TEXT_MATCH, type TextMatch, textPattern } from './queries.ts';
import { MAX_FLOW_HANDLER_RUNS, onTarget, type Target } from './target.ts';

type ConditionParts = { selector?: string; text?: TextMatch; url?: UrlPattern };

interface FlowHandler {
  name: string;
  query: Query;
  matchesUrl(url: string): boolean;
  run(): unknown;
}

const CHECK_INTERVAL_MS = 100;

const CONDITION_RULES = { selector: is.text, text: TEXT_MATCH, url: URL_PATTERN };

/** A page's handlers for banners and overlays, tried when an action or a wait is held up. */
export class FlowHandlers {
  readonly #entries = new Map<string, FlowHandler>();
  // A handler's own calls must not start handlers. Tracking that slows every promise, so it is on only while one runs.
  readonly #inside = new AsyncLocalStorage<true>();
  #running: Promise<unknown> | null = null;

  /** Whether a call that is held up should look for a handler. */
  get isActive(): boolean {
    return this.#entries.size > 0 && !this.#inside.getStore();
  }

  add(name: string, when: string | { target: Target } | ConditionParts, run: () => unknown): void {
    checkValue('addFlowHandler: the name', name, is.text);
    checkValue(
      'addFlowHandler: the condition',
      when,
      is.rule(
        'a selector, a locator or { selector, text, url }',
        (value) => is.text.accepts(value) || (isRecord(value) && Object.keys(value).length > 0),
      ),
    );
    if (typeof when === 'object' && 'target' in when) {
      this.#entries.set(name, { name, run, query: when.target.query, matchesUrl: () => true });
      return;
    }
    const parts = typeof when === 'string' ? { selector: when } : when;
    checkOptions('addFlowHandler: the condition', parts, CONDITION_RULES);
    const { selector, text, url }: ConditionParts = parts;
    const query: Query = [{ selector: selector ?? ':root' }];
    if (text !== undefined)
      query.push(selector ? { filter: { hasText: textPattern(text) } } : { text: textPattern(text) });
    else if (!selector) query[0] = { selector: ':root, :root *' };
    this.#entries.set(name, { name, run, query, matchesUrl: url ? urlMatcher(url) : () => true });
  }

  remove(name: string): boolean {
    return this.#entries.delete(name);
  }

  /** Checks every condition in one round trip, runs the first handler that applies, and returns its name. */
  async check(call: Call): Promise<string | null> {
    const top = { ...call, frame: call.tab.main };
    while (this.#running && this.isActive) await call.deadline.race(this.#running.catch(ignore));
    const entries = [...this.#entries.values()].filter(({ matchesUrl }) => matchesUrl(top.frame.document.url));
    if (entries.length === 0 || !this.isActive) return null;
    const queries = entries.map(({ query }) => query);
    const entry =
      entries[await onTarget(top, { query: queries.flat() }, () => callInPage(top, 'nodes', 'firstVisible', queries))];
    // Another call that was held up by the same banner may have got there first.
    if (!entry || this.#running) return null;
    this.#running = this.#inside
      .run(true, async () => entry.run())
      .finally(() => {
        this.#running = null;
        this.#inside.disable();
      });
    await call.deadline.race(this.#running);
    return entry.name;
  }

  /** Gives a call that is held up a handler, if it has runs left, and says whether a handler ran. */
  async tryOne(call: Call, handlerRuns: { left: number }): Promise<boolean> {
    const hasRun = this.isActive && handlerRuns.left > 0 && (await this.check(call)) !== null;
    if (hasRun) handlerRuns.left--;
    return hasRun;
  }

  /** Runs a wait, and looks for handlers while it lasts. A handler's error ends the wait. */
  async checkDuring<T, C extends Call>(call: C, wait: (call: C) => Promise<T> | T): Promise<T> {
    const { label, remaining, signal } = call.deadline;
    const failed = new LinkedAbort(signal);
    const finished = new AbortController();
    const watching = { ...call, deadline: new Deadline(label, Infinity, finished.signal) };
    const watch = async (): Promise<void> => {
      for (
        const handlerRuns = { left: MAX_FLOW_HANDLER_RUNS };
        handlerRuns.left > 0;
        await this.tryOne(watching, handlerRuns)
      )
        await watching.deadline.sleep(CHECK_INTERVAL_MS);
    };
    watch().catch((error: unknown) => finished.signal.aborted || failed.abort(error));
    try {
      const deadline = new Deadline(label, Math.ceil(remaining), failed.signal);
      const result = await wait({ ...call, deadline });
      // What a handler did may have ended the wait before the handler itself has ended.
      if (this.#running) await call.deadline.race(this.#running);
      return result;
    } finally {
      finished.abort();
      failed.release();
    }
  }
}
