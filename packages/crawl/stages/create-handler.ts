import { z } from 'zod';
import { Deadline, InvalidArgumentError, type UrlPattern, withoutCredentials } from '../../base/index.ts';
import {
  PAGE_FORMATS,
  planRecords,
  readRecords,
  type RecordOptions,
  type RecordPlan,
  whileResponsive,
} from '../../extract/index.ts';
import { check, shape } from '../model/check.ts';
import type { CrawlContext, Handler, HandlerHooks } from '../model/options.ts';
import { addressMatcher } from '../model/urls.ts';
import { markSelective } from './selective-handlers.ts';

/** The options of `createHandler`. */
export interface HandlerOptions extends RecordOptions {
  /** Only the pages whose URL, after redirects, matches one of these patterns give records. The others still lead on. */
  save?: UrlPattern | readonly UrlPattern[];
  /**
   * Follows only the links that match one of these selectors, or that are inside or around a match. By default, all
   * links are followed.
   */
  follow?: string | readonly string[];
}

const TEXTS = z.union([shape.text, z.array(shape.text)], 'expected a text or a list of texts, and no empty one');
const HANDLER_OPTIONS = z
  .strictObject({
    fields: z.object({}),
    rows: shape.text,
    require: TEXTS,
    format: z.enum(PAGE_FORMATS),
    mainOnly: z.boolean(),
    exclude: TEXTS,
    save: z.union([shape.pattern, z.array(shape.pattern)], 'expected a URL pattern or a list of them'),
    follow: TEXTS,
  })
  .partial();

/** Many pages of a crawl lack a field, so one that is not required does not get the whole of a page's time. */
const MAX_OPTIONAL_FIELD_WAIT_MS = 8000;

/**
 * Makes the handler that `dragline crawl` uses: it follows a page's links, and emits its fields, its rows or its content.
 * What it leaves out is counted in the crawler's `status()`, as `leftOut`.
 * @throws `InvalidArgumentError` if an option is wrong, or two do not fit together.
 */
export function createHandler(options: HandlerOptions = {}): Handler {
  check('createHandler', options, HANDLER_OPTIONS);
  const plan = planRecords(options, (option) => `the option ${option}`);
  const [patterns, follow] = [[options.save ?? []].flat(), [options.follow ?? []].flat()];
  const matches = patterns.length > 0 ? addressMatcher(patterns) : () => true;
  const isSaved = (url: string): boolean => matches(withoutCredentials(url));

  const handler: Handler = (context) => {
    const { page, navigation, needsSignIn, hooks } = context;
    if (!hooks)
      throw new InvalidArgumentError('A handler of createHandler needs the whole context that a crawler gives.');
    // The page is going to fail, so its fields are not waited for.
    if (needsSignIn) return;
    const deadline = new Deadline('The page', Math.max(0, hooks.timeout - navigation.readiness.elapsed));
    const work = isSaved(navigation.url)
      ? savePage({ ...context, hooks }, plan, follow, deadline)
      : passThrough({ ...context, hooks }, follow);
    return whileResponsive(page, deadline, work);
  };
  markSelective(handler, isSaved);
  return handler;
}

type Context = CrawlContext & { hooks: HandlerHooks };

function passThrough({ enqueue, hooks }: Context, follow: string[]): Promise<void> {
  hooks.omit({ cause: 'save', count: 1 });
  return follow.length > 0 ? hooks.follow(follow) : enqueue();
}

async function savePage(context: Context, plan: RecordPlan, follow: string[], deadline: Deadline): Promise<void> {
  const { page, navigation, emit, enqueue, hooks } = context;
  const reading = readRecords(page, plan, { deadline, optionalWaitMs: MAX_OPTIONAL_FIELD_WAIT_MS });
  const [{ records, omissions, completeness, loadDoubts }] = await Promise.all([
    reading,
    follow.length === 0 && enqueue(),
  ]);
  if (records.length === 0) hooks.failIfIncomplete({ ...completeness, doubts: loadDoubts });
  hooks.addWait(completeness);
  if (follow.length > 0) await hooks.follow(follow);
  for (const data of records) emit(data);
  for (const omission of omissions) hooks.omit(omission);
  // What was waited for on behalf of an empty field may have brought links too.
  const mayHaveNewLinks = navigation.readiness.ignored.length > 0 && page.lastReadiness?.url === navigation.url;
  if (follow.length === 0 && mayHaveNewLinks) await enqueue();
}
