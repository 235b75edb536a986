import { parseWebUrl, redactUrl, shortUrl } from '../../base/index.ts';
import { dataFormatOf, type Fields, mediaTypeOf } from '../../extract/index.ts';
import type { SpiderPage } from '../../index.ts';
import type { LoadedPage } from '../loaders/page-loader.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { isFatal, JobFailure, JobSkipped } from '../model/job-errors.ts';
import type { Job } from '../model/queue.ts';
import { arePermanent, crawlableUrl, plainFragmentOf } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';
import {
  asksToSignIn,
  endsExpiredSession,
  isReturnAddress,
  isSignInAddress,
  isSignInHeading,
  leadsToSignIn,
} from '../policy/sign-in.ts';
import { signOutPartOf } from '../policy/sign-out.ts';
import { handle, type HandlerRun, type StandIn } from './handle.ts';

const CREDENTIAL =
  'input:is([type=password], [type=email], [autocomplete~=username], [name*=user i], [name*=login i], [name*=mail i], [name*=ident i]):not([type=hidden])';
const SURROUNDINGS = ':is(header, nav, aside, footer, [role=banner], [role=navigation], [role=complementary])';
const SIGN_IN_SIGNS = {
  all: { selector: CREDENTIAL, attribute: 'type', all: true },
  besideContent: { selector: `${SURROUNDINGS} ${CREDENTIAL}`, attribute: 'type', all: true },
  heading: 'h1',
} as const satisfies Fields;
/** Fragments that browsers take for a place in any page. */
const BUILT_IN_PLACE = /^#top$|^#:~:/i;
const BLANK_DOCUMENT = /^(?:\s*(?:<!doctype html>|<\/?(?:html|head|body)>))*\s*$/i;

/** Where a request was sent on to. */
export interface Move {
  to: string;
  /** Whether every redirect on the way had the status 301 or 308. */
  isPermanent: boolean;
}

/** One try at a page. It decides what the page's redirects mean, and runs the handler if they end on a page to read. */
export class Visit {
  /** It is set once the request has ended on a page with another address. */
  move: Move | undefined;
  /** The last address that the browser was sent on to while the page loaded. */
  #hop: URL | undefined;
  #isLoaded = false;
  /** The page that the request was redirected to, in the form in which it is counted. */
  #landing: string | undefined;

  constructor(
    private readonly crawl: CrawlRun,
    private readonly filter: LinkFilter,
    private readonly job: Job,
    private readonly url: URL,
  ) {}

  /** Notes a redirect before it is followed, and throws if it would sign out. Where a handler goes is its own affair. */
  onRedirect(hop: URL): void {
    if (this.#isLoaded) return;
    this.#hop = hop;
    const { root, signsOut } = this.job.request;
    const isMeant = root === undefined || signsOut || signOutPartOf(this.url) !== null;
    if (!isMeant && this.filter.signsOut(hop)) throw new JobSkipped('sign-out');
  }

  /** Runs `load`, which hands its page to the given function, and counts where the request landed. */
  async run(load: (use: (loaded: LoadedPage) => Promise<HandlerRun>) => Promise<HandlerRun>): Promise<HandlerRun> {
    try {
      // A page that loses its browser is loaded again.
      const handled = await load((loaded) => this.#read(loaded).finally(() => (this.#isLoaded = false)));
      this.#countLanding();
      return handled;
    } catch (thrown) {
      const error = thrown instanceof JobSkipped ? this.#explainSkip(thrown) : thrown;
      if (error instanceof JobSkipped || (error instanceof JobFailure && !error.retryable)) this.#countLanding();
      throw error;
    }
  }

  async #read(loaded: LoadedPage): Promise<HandlerRun> {
    this.#isLoaded = true;
    const { crawl, job, url } = this;
    const { page, navigation } = loaded;
    const landed = crawlableUrl(navigation.url) ?? url;
    const isElsewhere = crawl.keys.ofLanding(url, landed) !== crawl.keys.of(url);
    this.#landing = isElsewhere ? this.#landingOf(landed) : undefined;
    // This comes first, or all but one of the pages that lead to the form would pass as its duplicates.
    const isDocument = dataFormatOf(mediaTypeOf(navigation.headers['content-type'])) === null;
    if (isElsewhere && isDocument && !this.#isMeantFor(landed) && (await this.#showsSignIn(page)))
      return this.#offerSignIn(loaded, landed);
    const { redirects } = navigation;
    const isPermanent = redirects.length > 0 && arePermanent(redirects);
    this.move = isElsewhere ? { to: navigation.url, isPermanent } : undefined;
    if (isElsewhere && redirects.length > 0 && !(await crawl.keys.reserveLanding(job, landed)))
      throw new JobSkipped('duplicate');
    // A start URL that points at a place in its page has read that page, so links to it need no second record.
    if (isDocument && (await this.#pointsIntoPage(page))) await crawl.queue.reserve(job, crawl.keys.of(landed));
    const handled = await handle(crawl.options, loaded, job, { key: await crawl.keys.ofRecords(job.request, landed) });
    if (crawl.updateId() !== '' && isDocument) handled.standIn = await this.#standInOf(page, handled);
    return handled;
  }

  /** Both come with the status 200, and an update would take them for a page whose content has gone. */
  async #standInOf(page: SpiderPage, { links, pageUrl }: HandlerRun): Promise<StandIn | undefined> {
    // Where a handler has gone is its own affair.
    if (crawlableUrl(await page.url())?.href !== crawlableUrl(pageUrl)?.href) return undefined;
    if (links.length === 0 && BLANK_DOCUMENT.test(await page.content({ timeout: 0 }))) return 'empty-page';
    return !isSignInAddress(this.url) && (await this.#showsSignIn(page)) ? 'sign-in' : undefined;
  }

  /** A handler may sign in when it meets the form. What it emits counts only if the form is gone afterwards. */
  async #offerSignIn(loaded: LoadedPage, form: URL): Promise<HandlerRun> {
    const { crawl, job } = this;
    const stillAsks = (): Promise<boolean> => this.#showsSignIn(loaded.page);
    // The handler may have got a session without leaving the form, which one more try will show.
    const failure = (): JobFailure => this.#signInFailure(form, job.attempt === 1 && crawl.options.retries !== 0);
    const handled = await handle(crawl.options, loaded, job, { key: job.request.key, needsSignIn: true }).catch(
      async (error: unknown) => {
        throw !isFatal(error) && (await stillAsks().catch(() => false)) ? failure() : error;
      },
    );
    if (await stillAsks()) throw failure();
    this.#landing = undefined;
    return handled;
  }

  /** A redirect that the crawl may not follow, such as one to another site's sign-in page, still means a lost page. */
  #explainSkip(skip: JobSkipped): Error {
    const hop = this.#hop;
    if (!hop || !['out-of-scope', 'robots', 'sign-out'].includes(skip.message)) return skip;
    this.#landing = this.#landingOf(hop);
    // A site has few links that sign out, so if several pages lead there, it is ending a session that has expired.
    const isLost =
      skip.message === 'sign-out'
        ? endsExpiredSession(hop, this.url) || this.#isCommonLanding()
        : leadsToSignIn(hop, this.url);
    return isLost && !this.#isMeantFor(hop) ? this.#signInFailure(hop, false) : skip;
  }

  #signInFailure(form: URL, retryable: boolean): JobFailure {
    // The query of a sign-in page differs for each visit.
    this.#landing = this.crawl.keys.of(new URL(form.origin + form.pathname));
    const message = `${shortUrl(this.url.href)} was redirected to the sign-in page ${shortUrl(this.#landing)}.`;
    return new JobFailure('sign-in', message, retryable);
  }

  /** Whether the request asked for what it was sent to: for signing in or out, or for this page in another spelling. */
  #isMeantFor(target: URL): boolean {
    const spellingOf = ({ host, pathname, search, hash }: URL): string =>
      this.crawl.keys
        .of(new URL(`http://${host.replace(/^www\./, '')}${pathname.replace(/\/$/, '')}${search}${hash}`))
        .toLowerCase();
    const requested = crawlableUrl(this.url.href) ?? this.url;
    if (spellingOf(requested) === spellingOf(target)) return true;
    return isSignInAddress(requested) || !!this.job.request.signsOut || signOutPartOf(requested) !== null;
  }

  /** A snapshot costs much more than a look for fields, so it is taken only of a page that could be a sign-in page. */
  async #showsSignIn(page: SpiderPage): Promise<boolean> {
    const url = parseWebUrl(await page.url());
    if (!url) return false;
    if (!isSignInAddress(url)) {
      const { all, besideContent, heading } = await page.extractFields(SIGN_IN_SIGNS, { timeout: 0 });
      if (all.length === besideContent.length && !isSignInHeading(heading ?? '')) return false;
    }
    return asksToSignIn(await page.snapshot({ timeout: 0 }), this.url, this.#isCommonLanding());
  }

  async #pointsIntoPage(page: SpiderPage): Promise<boolean> {
    const fragment = plainFragmentOf(this.url);
    if (fragment === '' || BUILT_IN_PLACE.test(fragment)) return fragment !== '';
    const fields = { target: { selector: ':target', fields: { id: { attribute: 'id' } } } };
    return (await page.extractFields(fields, { timeout: 0 })).target !== null;
  }

  #landingOf(target: URL): string {
    const page = new URL(target);
    const pairs = target.search.slice(1).split('&');
    page.search = pairs.filter((pair) => !isReturnAddress(pair.replace(/^[^=]*=?/, ''), this.url)).join('&');
    return this.crawl.keys.of(page);
  }

  #isCommonLanding(): boolean {
    return this.#landing !== undefined && this.crawl.landings.countOf(redactUrl(this.#landing)) > 0;
  }

  #countLanding(): void {
    if (this.#landing !== undefined) this.crawl.landings.add(redactUrl(this.#landing));
  }
}
