import {
  describeLostSecrets,
  hasSecrets,
  ignore,
  InvalidArgumentError,
  originOf,
  withSecureTwin,
} from '../../base/index.ts';
import type { Browser, BrowserContext, ReadinessOptions, SpiderPage } from '../../index.ts';
import { toUrl } from '../input/address.ts';
import { sourceOpener } from '../input/browser-flags.ts';
import type { Browsing } from '../input/browsing-flags.ts';
import type { StartState } from '../input/session-files.ts';
import { report } from '../output/streams.ts';

/** Every page may send to this many of the origins, and to its own. */
const MAX_SHARED_ORIGINS = 100;
const READ_COOKIES_TIMEOUT_MS = 5000;

/** The browser of one `fetch`, whose pages are one session however many proxies they take in turn. */
export class FetchSession {
  readonly #origins: string[];
  #browser: Browser | undefined;
  #context: BrowserContext | undefined;
  #state: StartState | undefined;
  #turn = 0;

  constructor(
    private readonly browsing: Browsing,
    addresses: string[],
    private readonly signal: AbortSignal,
  ) {
    this.#origins = [...new Set(addresses.flatMap(originsOf))];
    this.#state = browsing.files.state;
    browsing.files.check(this.#origins);
  }

  /** It is `false` if the browser could not be started or reached. */
  get hasBrowser(): boolean {
    return this.#browser !== undefined;
  }

  /** Opens a tab for a URL, and the browser if there is none. */
  async openPage(url: string, readiness: ReadinessOptions): Promise<SpiderPage> {
    const { source, proxies, headers, credentials } = this.browsing;
    const { signal } = this;
    const browser = (this.#browser ??= await sourceOpener(source, signal)());
    const proxy = proxies[this.#turn++ % proxies.length];
    if (proxy !== undefined || this.#state)
      this.#context ??= await browser.newContext({ proxy, state: this.#state, signal });
    const options = { ...this.browsing.page, state: undefined, readiness, signal };
    const page = await (this.#context?.newPage(options) ?? browser.newPage(browser.sparingSession(options)));
    const origins = new Set([...this.#origins.slice(0, MAX_SHARED_ORIGINS), ...originsOf(url)]);
    await page.sendSecretsTo([...origins], { headers, credentials });
    return page;
  }

  /** Warns if a URL has led to an origin that gets no headers or credentials. */
  noteLanding(url: string, finalUrl: string): void {
    const [start, landed] = [originOf(url), originOf(finalUrl)];
    if (!start || !landed || !hasSecrets(this.browsing) || this.#origins.includes(landed)) return;
    report(`dragline: ${describeLostSecrets(start, landed)}`);
  }

  /** Closes a tab. The next proxy needs a context of its own, which starts with the cookies that this one has now. */
  async closePage(page: SpiderPage): Promise<void> {
    if (this.browsing.proxies.length < 2) return page.close();
    const cookies = await page.cookies(undefined, { timeout: READ_COOKIES_TIMEOUT_MS }).catch(ignore);
    if (cookies) this.#state = { origins: this.#state?.origins ?? [], cookies };
    await this.#context?.close();
    this.#context = undefined;
  }

  /** Closes the browser. A later page starts another. */
  async close(): Promise<void> {
    await this.#browser?.close();
    this.#browser = this.#context = undefined;
  }
}

/** An address that is no URL is reported in its turn. */
function originsOf(typed: string): string[] {
  try {
    const origin = originOf(toUrl(typed));
    return origin ? withSecureTwin(origin) : [];
  } catch (error) {
    if (error instanceof InvalidArgumentError) return [];
    throw error;
  }
}
