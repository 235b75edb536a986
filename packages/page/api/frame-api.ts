import { type CallOptions, is, shortUrl } from '../../base/index.ts';
import type { Extracted, Fields } from '../../extract/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import { readInPage } from '../call/in-page.ts';
import { checkSelector } from '../elements/queries.ts';
import { checkUrl, goto } from '../navigation/navigate.ts';
import { type Navigation, NAVIGATION_RULES, type NavigationOptions } from '../navigation/types.ts';
import * as content from '../read/content.ts';
import { isHandle } from '../read/encode-argument.ts';
import { evaluate, EVALUATE_RULES, type EvaluateOptions, type PageScript } from '../read/evaluate.ts';
import { extractFields, type ExtractFieldsOptions } from '../read/extract-fields.ts';

const CONTENT_RULES = { minLength: is.count, shadow: is.boolean };

/** Loading and reading, as a page and a frame both offer them. */
export abstract class FrameApi {
  /** @internal */
  protected readonly runner: CallRunner;

  /** @internal */
  protected constructor(runner: CallRunner) {
    this.runner = runner;
  }

  /** Loads a URL and waits until the page is complete [30 s]. If time runs out after it committed, `settled` is false. */
  goto(url: string | URL, options?: NavigationOptions): Promise<Navigation> {
    const spec = { label: `goto ${shortUrl(String(url))}`, options, rules: NAVIGATION_RULES };
    return this.runner.run(spec, (call) => goto(call, checkUrl('goto', url), options));
  }

  /** The document's address. */
  url(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'url', options }, ({ frame }) => frame.document.url);
  }

  /** The document's title. */
  title(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'title', options }, (call) => readInPage(call, 'title'));
  }

  /** The HTML once the page is complete, or what is there at the deadline [8 s]. Throws on an interstitial. */
  content(options?: content.ContentOptions): Promise<string> {
    const spec = { label: 'content', options, rules: CONTENT_RULES, timeout: 8000 };
    return this.runner.run(spec, (call) => content.content(call, options));
  }

  /** The HTML as it is now, with no wait and no judgement. */
  rawContent(options?: CallOptions & { shadow?: boolean }): Promise<string> {
    const spec = { label: 'rawContent', options, rules: { shadow: is.boolean } };
    return this.runner.run(spec, (call) => readInPage(call, 'html', options?.shadow ?? false));
  }

  /** Like `content`, but takes a page that looks finished and is long enough at a poll, though work goes on [15 s]. */
  contentWithEarlyReturn(options?: content.EarlyReturnOptions): Promise<string> {
    const rules = { ...CONTENT_RULES, pollInterval: is.positive };
    const spec = { label: 'contentWithEarlyReturn', options, rules, timeout: 15_000 };
    return this.runner.run(spec, (call) => content.contentWithEarlyReturn(call, options));
  }

  /** Like `content`, but also waits for the network to go quiet [20 s]. */
  contentWithNetworkIdle(options?: content.NetworkIdleContentOptions): Promise<string> {
    const rules = { ...CONTENT_RULES, interstitialBudget: is.duration };
    const spec = { label: 'contentWithNetworkIdle', options, rules, timeout: 20_000 };
    return this.runner.run(spec, (call) => content.contentWithNetworkIdle(call, options));
  }

  /**
   * Reads named fields once the page is complete [8 s]. While a field is empty, it also waits for work that could fill
   * it. Throws on an interstitial, and `ElementNotFoundError` if a `required` field stays empty.
   */
  extractFields<const F extends Fields>(fields: F, options?: ExtractFieldsOptions): Promise<Extracted<F>> {
    const spec = { label: 'extractFields', options, rules: { onTrace: is.function }, timeout: 8000 };
    return this.runner.run(spec, (call) => extractFields(call, fields, options));
  }

  /** The outer HTML of the first match, or `null`. It does not wait. */
  querySelector(selector: string, options?: CallOptions): Promise<string | null> {
    const label = 'querySelector';
    return this.runner.run({ label, options }, (call) => readInPage(call, 'outerHtml', checkSelector(label, selector)));
  }

  /** The outer HTML of every match. It does not wait. */
  querySelectorAll(selector: string, options?: CallOptions): Promise<string[]> {
    const label = 'querySelectorAll';
    return this.runner.run({ label, options }, (call) =>
      readInPage(call, 'allOuterHtml', checkSelector(label, selector)),
    );
  }

  /** The text of the first match, untrimmed, or `null`. It does not wait. */
  textContent(selector: string, options?: CallOptions): Promise<string | null> {
    const label = 'textContent';
    return this.runner.run({ label, options }, (call) => readInPage(call, 'text', checkSelector(label, selector)));
  }

  /** Runs a function or an expression in the page, once, and returns a copy of its awaited result. */
  evaluate<Result = unknown, Arg = undefined>(
    script: PageScript<Arg, Result>,
    arg?: Arg,
    options?: EvaluateOptions,
  ): Promise<Awaited<Result>> {
    if (isHandle(arg)) return arg.evaluate(script, undefined, options) as Promise<Awaited<Result>>;
    return this.runner.run({ label: 'evaluate', options, rules: EVALUATE_RULES }, async (call) => {
      call.frame.document.progress.restart();
      const result = await evaluate(call, script, arg, { world: options?.world });
      if (/cookie|Storage/.test(String(script))) await call.page.checkpoint.renew(call.deadline);
      return result;
    }) as Promise<Awaited<Result>>;
  }
}
