import type { McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { type CallOptions, ignore, InvalidArgumentError, LimitError, TimeoutError } from '../../base/index.ts';
import { awaitScrollEnd, type Fields } from '../../extract/index.ts';
import type { Snapshot, SpiderPage } from '../../index.ts';
import { toUrl, toWebUrl } from '../input/address.ts';
import { type Conversation, titleIfResponsive } from './conversation.ts';
import { ToolServer, warningOf } from './tool-server.ts';

/** What the person who started the server decided. */
export interface ToolSettings {
  allowsFiles: boolean;
  maxChars: number;
  scroll: boolean;
  timeout: number;
}

const ACTION_TIMEOUT_MS = 5000;
const MAX_READY_WAIT_MS = 10_000;
const MAX_IMAGE_BYTES = 3_000_000;

const offset = z.int().min(0).optional().describe('Where to go on, after output that was cut');
const target = {
  ref: z.string().optional().describe('A reference from the latest snapshot, such as e12'),
  selector: z.string().optional().describe('In place of ref: CSS, or text=Words'),
};
const maxResults = z.int().min(1).max(200).optional();

function addressOf(typed: string, allowsFiles: boolean): string {
  const url = toWebUrl(typed, true) ?? (typed === 'about:blank' ? typed : null);
  if (url) return url;
  if (allowsFiles && /^file:/i.test(typed.trim())) return toUrl(typed);
  throw new InvalidArgumentError(
    'Only http and https URLs can be opened. A file: URL needs the server to be started with --allow-files.',
  );
}

function notesOn(snapshot: Snapshot): string[] {
  const refsOf = (part: unknown): string[] => [part as { ref: string }].flat().map(({ ref }) => ref);
  const actions = snapshot.suggestedActions().map(({ kind, ...parts }) => {
    const named = Object.entries(parts).flatMap(([name, part]) => (part ? `${name} ${refsOf(part).join(',')}` : []));
    return `can ${kind}: ${named.join(', ')}`;
  });
  const alerts = snapshot.alerts().map(({ kind, text }) => `${kind}: ${JSON.stringify(text)}`);
  return [`type: ${snapshot.pageType()}`, ...alerts, ...actions];
}

const isSelectElement = (element: Element): boolean => element.localName === 'select';
const isAimed = (input: { ref?: string; selector?: string }): boolean => (input.ref ?? input.selector) !== undefined;

/** The tools, over one conversation's page. */
export function createServer(conversation: Conversation, settings: ToolSettings): McpServer {
  const { allowsFiles, maxChars, timeout } = settings;
  const server = new ToolServer(conversation, maxChars);

  /** With `--scroll`, scrolls to the end of a page that the model has just come to, and gives the doubts. */
  const scrollIfNew = async (page: SpiderPage, signal: AbortSignal, isLoaded = false): Promise<string[]> => {
    if (!settings.scroll || (!isLoaded && (await page.url()) === conversation.scrolled?.url)) return [];
    const { doubts } = await awaitScrollEnd(page, timeout, signal);
    conversation.scrolled = { url: await page.url(), doubts };
    return doubts;
  };

  /** Waits for what an action started, and says where that left the page. */
  const describeAfter = async (page: SpiderPage, done: string, signal: AbortSignal): Promise<string> => {
    const ready = page.waitForReady({ signal, timeout: Math.min(timeout, MAX_READY_WAIT_MS) });
    const isReady = await ready.then(() => true).catch(() => false);
    const title = await titleIfResponsive(page, signal);
    if (title === null) return `${done} The page does not answer now. Try again, or navigate elsewhere.`;
    const doubts = isReady ? await scrollIfNew(page, signal) : [];
    const warning = doubts.length > 0 ? ` ${warningOf(doubts)}.` : '';
    const place = `The page is ${JSON.stringify(title)} at ${await page.url()}`;
    return `${done} ${place}${isReady ? '' : ', and is still loading'}.${warning} Call snapshot to see it.`;
  };
  const actionLimit = (signal: AbortSignal): CallOptions => ({ signal, timeout: Math.min(timeout, ACTION_TIMEOUT_MS) });

  server.addAction(
    'navigate',
    'Open a URL, or go back, forward or reload, and wait until the content is complete.',
    { url: z.string().min(1).describe('An http or https URL, or one of: back, forward, reload') },
    async (current, { url }, signal) => {
      const move = url === 'back' ? 'goBack' : url === 'forward' ? 'goForward' : url === 'reload' ? 'reload' : null;
      const address = move ? '' : addressOf(url, allowsFiles);
      const page = move ? current : await conversation.pageFor(current, address);
      const navigation = await (move ? page[move]({ signal }) : page.goto(address, { signal }));
      const { outcome, status, readiness, interstitial, url: reached } = navigation;
      // Reading an interstitial throws the error that names it.
      if (interstitial) await page.content({ timeout: 0 });
      if (outcome === 'download' || outcome === 'no-content')
        return `${reached} gave ${outcome === 'download' ? 'a download' : 'no content'}, and no page.`;
      const allDoubts = [
        ...new Set([...readiness.doubts, ...(readiness.settled ? await scrollIfNew(page, signal, true) : [])]),
      ];
      const doubts = allDoubts.length > 0 ? `. ${warningOf(allDoubts)}` : '';
      const title = readiness.settled ? await page.title({ signal }) : await titleIfResponsive(page, signal);
      if (title === null) throw new TimeoutError(`${reached} does not respond. Try again, or navigate elsewhere.`);
      return `Opened ${JSON.stringify(title)} at ${reached} (status ${status ?? 'none'})${readiness.settled ? doubts : '. It is still loading'}.${conversation.origins.noteOn(reached)}`;
    },
  );
  server.addReader(
    'snapshot',
    'Outline the page: its type, alerts, likely actions, headings, text, and every control with a reference to act on. Long text is shortened; markdown has it whole.',
    {
      controlsOnly: z.boolean().optional(),
      urls: z.boolean().optional().describe('Show the address of each link'),
      offset,
    },
    async (page, { controlsOnly, urls }, signal) => {
      const snapshot = await conversation.snapshot(page, signal);
      return [...notesOn(snapshot), snapshot.toText({ controlsOnly, urls })].join('\n');
    },
  );
  server.addReader(
    'search',
    'Find text in what the page shows. Gives each match with its context and a selector, and the total. The cheapest way to answer a simple question.',
    {
      pattern: z.string().min(1),
      regex: z.boolean().optional(),
      caseSensitive: z.boolean().optional(),
      contextChars: z.int().min(0).max(2000).optional(),
      maxResults,
    },
    (page, { pattern, ...options }, signal) =>
      page.searchPage(pattern, { ...options, signal }).then(({ total, matches }) => ({ total, matches })),
  );
  server.addReader(
    'find',
    'List the elements that a selector matches, with their text and attributes, and the total.',
    {
      selector: z.string().describe('CSS, or xpath=…, or text=…'),
      attributes: z.array(z.string()).optional().describe('Default: all'),
      includeText: z.boolean().optional(),
      maxResults,
    },
    (page, { selector, ...options }, signal) =>
      page.findElements(selector, { ...options, signal }).then(({ total, elements }) => ({ total, elements })),
  );
  server.addReader(
    'extract_fields',
    'Read named fields as JSON. A field is a CSS selector, for the text of its first match, or {selector, attribute, absolute, all, fields, text, pattern, as, locale, default}, where all lists every match, fields describes a row, text may be "visible", pattern is a regular expression whose first group is kept, and as is "number", "date" or "json".',
    {
      fields: z
        .record(z.string(), z.union([z.string(), z.record(z.string(), z.unknown())]))
        .describe('As in {"title": "h1", "items": {"selector": ".card", "all": true, "fields": {"name": "h2"}}}'),
      offset,
    },
    (page, { fields }, signal) => page.extractFields(fields as Fields, { signal }),
  );
  server.addReader(
    'markdown',
    'Read the page as markdown, with its tables and links.',
    {
      selector: z.string().optional().describe('Only these elements'),
      mainOnly: z.boolean().optional().describe('Leave out navigation and footers'),
      offset,
    },
    (page, { selector, mainOnly }, signal) => page.markdown({ selector, mainOnly, signal }),
  );
  server.addAction(
    'click',
    'Click a link, button, checkbox or other element, and wait for the result.',
    target,
    async (page, input, signal) => {
      const popups: SpiderPage[] = [];
      const onPopup = (popup: SpiderPage): unknown => popups.push(popup);
      page.on('popup', onPopup);
      try {
        await (await conversation.find(page, input)).click(actionLimit(signal));
        const report = await describeAfter(page, 'Clicked.', signal);
        const [popup] = popups;
        if (!popup) return report;
        await popup.waitForUrl(/^https?:/, actionLimit(signal)).catch(ignore);
        return `${report} It opened ${await popup.url()} in another tab, which was closed; navigate there to read it.`;
      } finally {
        page.off('popup', onPopup);
        await page.closePopups().catch(ignore);
      }
    },
  );
  server.addAction(
    'fill',
    'Replace the text of a field, or choose an option of a select by its text or value.',
    { ...target, value: z.string(), submit: z.boolean().optional().describe('Press Enter afterwards') },
    async (page, input, signal) => {
      const field = await conversation.find(page, input);
      const options = actionLimit(signal);
      const isSelect = await field.evaluate(isSelectElement, undefined, { ...options, world: 'isolated' });
      await (isSelect ? field.select(input.value, options) : field.fill(input.value, options));
      if (!input.submit) return 'Filled.';
      await field.press('Enter', options);
      return describeAfter(page, 'Filled and sent.', signal);
    },
  );
  server.addAction(
    'press',
    'Press a key or a chord, such as Enter, Escape or Control+A, on an element or on the one that has the focus.',
    { key: z.string().min(1), ...target },
    async (page, input, signal) => {
      const receiver = isAimed(input) ? await conversation.find(page, input) : page;
      await receiver.press(input.key, actionLimit(signal));
      return describeAfter(page, 'Pressed.', signal);
    },
  );
  server.addAction(
    'scroll',
    'Scroll by some pixels or to an element, and wait for what that loads. Reading needs no scrolling.',
    { pixels: z.number().optional().describe('Down, or up if negative. Default 700'), ...target },
    async (page, input, signal) => {
      if (isAimed(input)) await (await conversation.find(page, input)).scrollIntoView(actionLimit(signal));
      else await page.scrollY(input.pixels ?? 700, actionLimit(signal));
      return describeAfter(page, 'Scrolled.', signal);
    },
  );
  server.addReader(
    'screenshot',
    'Take a picture of the visible part of the page, or of all of it. It also works on a page that blocks visitors.',
    { fullPage: z.boolean().optional() },
    async (page, { fullPage }, signal) => {
      const image = Buffer.from(await page.screenshot({ fullPage, format: 'jpeg', quality: 70, signal }));
      if (image.length > MAX_IMAGE_BYTES)
        throw new LimitError('The picture passes the limit of 3 MB. Leave out fullPage, and scroll.');
      return image;
    },
  );
  return server.mcp;
}
