import { hasSecrets, InvalidArgumentError, originOf, withSecureTwin } from '../../base/index.ts';
import type { SpiderPage } from '../../index.ts';
import { showAddress, toWebUrl } from '../input/address.ts';
import type { Browsing } from '../input/browsing-flags.ts';
import { report } from '../output/streams.ts';

/**
 * The origins that get `--header` and `--auth`: those of `--start-origin`, or else that of the first address which the
 * model opens. It has seen no page by then, so no page can have led it there.
 */
export class ModelOrigins {
  #origins: string[] | undefined;

  constructor(
    private readonly browsing: Browsing,
    typed: string[] | undefined,
  ) {
    const urls = typed?.map((address) => {
      const url = toWebUrl(address, true);
      if (url) return url;
      throw new InvalidArgumentError(`--start-origin must be an http or https URL, got ${showAddress(address)}.`);
    });
    if (urls) this.#fix(urls);
  }

  /** Notes an address that the model is about to open, and says whether that has decided the origins. */
  noteOpening(address: string): boolean {
    if (this.#origins || address === 'about:blank') return false;
    this.#fix([address]);
    if (hasSecrets(this.browsing))
      report(`dragline: --header and --auth go to ${originOf(address) ?? 'no site'}, and nowhere else.`);
    return true;
  }

  applyTo(page: SpiderPage): Promise<void> {
    const { headers, credentials } = this.browsing;
    return page.sendSecretsTo(this.#origins ?? [], { headers, credentials });
  }

  /** Tells the model that a page was loaded without them, which may be why it is not the page that was wanted. */
  noteOn(url: string): string {
    const origin = originOf(url);
    if (!origin || !hasSecrets(this.browsing) || this.#origins?.includes(origin)) return '';
    return " The user's headers and credentials are for another origin, and were not sent here.";
  }

  #fix(urls: string[]): void {
    this.#origins = urls.flatMap((url) => originOf(url) ?? []).flatMap(withSecureTwin);
    this.browsing.files.check(urls);
  }
}
