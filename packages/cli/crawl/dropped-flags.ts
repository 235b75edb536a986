import type { CrawlQueue } from '../../crawl/index.ts';
import type { Browsing } from '../input/browsing-flags.ts';
import type { CrawlFlags } from './flags.ts';

/**
 * Notes in the queue which of the flags that change what a site shows this run has, though not their values. It gives a
 * warning if an earlier run had one that this one lacks.
 */
export async function noteBrowsingFlags(
  queue: CrawlQueue,
  flags: CrawlFlags,
  browsing: Browsing,
): Promise<string | undefined> {
  // The names are stored, and so must not change.
  const isUsed = {
    '--scroll': !!flags.scroll,
    '--proxy': browsing.proxies.length > 0,
    '--locale': flags.locale !== undefined,
    '--state, --cookies or --use-browser-session':
      flags.state !== undefined || flags.cookies !== undefined || browsing.usesBrowserSession,
  };
  const dropped: string[] = [];
  for (const [name, isUsedNow] of Object.entries(isUsed)) {
    if (isUsedNow) await queue.remember(`ran with ${name}`, 'yes');
    else if (await queue.recall?.(`ran with ${name}`)) dropped.push(name);
  }
  if (dropped.length === 0) return undefined;
  return `An earlier run of this crawl had ${dropped.join(', and ')}. This one has not, so its pages may show other content.`;
}
