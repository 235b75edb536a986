import type { CrawlQueue } from '../../crawl/index.ts';
import type { CrawlFlags } from './flags.ts';

/** The flags that decide which links a run leaves out for good. */
interface LinkRules {
  scope: string;
  include: string[];
  exclude: string[];
  ignoresRobots: boolean;
  allowsPrivate: boolean;
  respectsNofollow: boolean;
}

const SCOPES = ['origin', 'host', 'domain', 'any'];
const MAX_RULE_CHANGES = 1000;

/**
 * Notes this run's rules in the queue. If they have changed, and allow more than those of an earlier run, it gives a
 * warning, because a page that is done is not read again for its links.
 */
export async function noteLinkRules(queue: CrawlQueue, flags: CrawlFlags): Promise<string | undefined> {
  const rules = rulesOf(flags);
  const history: string[] = [];
  while (history.length < MAX_RULE_CHANGES) {
    const note = await queue.recall?.(`link rules ${history.length}`);
    if (!note) break;
    history.push(note);
  }
  if (history.at(-1) === JSON.stringify(rules)) return undefined;
  await queue.remember(`link rules ${history.length}`, JSON.stringify(rules));
  const { done, skipped, skips } = await queue.counts();
  const widened = new Set(history.flatMap((note) => widenedFlags(JSON.parse(note) as LinkRules, rules)));
  // This needs no note, so it also holds for a queue that has none.
  if (rules.ignoresRobots && skips.robots) widened.add('--ignore-robots');
  if (skips['sign-out'] && history.some((note) => !namesAll(JSON.parse(note) as LinkRules, rules)))
    widened.add('--include');
  if (flags.update || widened.size === 0 || done + skipped === 0) return undefined;
  const change = `This run allows more links than an earlier one did (${[...widened].join(', ')})`;
  return `${change}, but the links that were left out then are still missed. Add --fresh to reach them, or --update.`;
}

function rulesOf(flags: CrawlFlags): LinkRules {
  return {
    scope: flags.scope?.toLowerCase() ?? 'host',
    include: [...new Set(flags.include)].sort(),
    exclude: [...new Set(flags.exclude)].sort(),
    ignoresRobots: !!flags['ignore-robots'],
    allowsPrivate: !!flags['allow-private'],
    respectsNofollow: !!flags['respect-nofollow'],
  };
}

/** A new pattern may name a link that was skipped because it signs out. */
const namesAll = (earlier: LinkRules, now: LinkRules): boolean =>
  now.include.every((pattern) => earlier.include.includes(pattern));

function widenedFlags(earlier: LinkRules, now: LinkRules): string[] {
  const isWider = {
    '--scope': SCOPES.indexOf(now.scope) > SCOPES.indexOf(earlier.scope),
    '--include': earlier.include.length > 0 && (now.include.length === 0 || !covers(earlier.include, now.include)),
    '--exclude': !covers(now.exclude, earlier.exclude),
    '--ignore-robots': now.ignoresRobots && !earlier.ignoresRobots,
    '--allow-private': now.allowsPrivate && !earlier.allowsPrivate,
    '--respect-nofollow': earlier.respectsNofollow && !now.respectsNofollow,
  };
  return Object.entries(isWider).flatMap(([flag, holds]) => (holds ? [flag] : []));
}

/** Whether every URL that matches one of `narrow` is sure to match one of `wide`. */
function covers(wide: string[], narrow: string[]): boolean {
  return narrow.every((pattern) =>
    wide.some((other) => other === pattern || (!other.includes('*') && pattern.includes(other))),
  );
}
