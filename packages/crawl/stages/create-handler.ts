import { Deadline, DEFAULT_TIMEOUT_MS } from '../../base/index.ts';
import { type Fields, hasRequiredField, type PageFormat, readFormat, whileResponsive } from '../../extract/index.ts';
import type { CrawlContext, Handler } from '../model/options.ts';

/** The options of `createHandler`. */
export interface HandlerOptions {
  fields?: Fields;
  format?: PageFormat;
  mainOnly?: boolean;
  exclude?: string | readonly string[];
}

/** Many pages of a crawl lack a field, so one that is not required does not get the whole of a page's time. */
const MAX_OPTIONAL_FIELD_WAIT_MS = 8000;

/** Makes the handler that `dragline crawl` uses. */
export function createHandler(
  { format, mainOnly, exclude, ...options }: HandlerOptions,
  pageTimeout = DEFAULT_TIMEOUT_MS,
): Handler {
  const fields = options.fields ?? (format ? undefined : { title: 'title' });
  const maxWait = hasRequiredField(fields) ? Infinity : MAX_OPTIONAL_FIELD_WAIT_MS;
  const read = async ({ page, navigation, emit, enqueue }: CrawlContext, left: number): Promise<void> => {
    const timeout = Math.min(left, maxWait);
    const [data] = await Promise.all([fields && page.extractFields(fields, { timeout }), enqueue()]);
    const content = format && (await readFormat(page, format, { mainOnly, exclude, timeout }));
    emit({
      ...(format && typeof content === 'string'
        ? { title: await page.title(), [format]: content }
        : (content as object)),
      ...data,
    });
    // What was waited for on behalf of an empty field may have brought links too.
    if (navigation.readiness.ignored.length > 0 && page.lastReadiness?.url === navigation.url) await enqueue();
  };
  return (context) => {
    // The page is going to fail, so its fields are not waited for.
    if (context.needsSignIn) return;
    const left = Math.max(0, pageTimeout - context.navigation.readiness.elapsed);
    return whileResponsive(context.page, new Deadline('The page', left), read(context, left));
  };
}
