import { canRunTasks, nextTask } from '../changes.ts';
import { doc } from '../dom.ts';
import { type ParseState, parseState } from '../parse-state.ts';
import { serializeDocument } from '../serialize.ts';
import { finiteAnimations } from '../waits.ts';
import { askHook, holdsCode, isMessage, noteDelivered, pageTasks, parseTasks } from './ask-hook.ts';
import { look, type Looks } from './looks.ts';
import { CHANGED, type PageTask } from './tasks.ts';
import { type Traits, traitsOf } from './traits.ts';

/** The document, for the search for an interstitial. */
export interface Evidence {
  /** How many times the DOM had been seen to change. */
  mutations: number;
  /** `null` for a page with too much text to be one. */
  html: string | null;
  /** The middle of a very large document is left out. */
  isWhole: boolean;
}

/** What the caller knows already, so that it is not sent again. */
export interface EvidenceRequest {
  knownMutations: number;
  /** Asks for the HTML of a long page too. */
  always: boolean;
  /** Asks for the traits of a page that looks finished. */
  traits?: boolean;
}

/** The state of a document at one moment. */
export interface Sample {
  version: number;
  parse: ParseState;
  /** Whether the page has code that could change it. */
  scripted: boolean;
  /** `null` where the hook is not installed. */
  tasks: PageTask[] | null;
  looks: Looks;
  sign: string | null;
  textLength: number;
  elementCount: number;
  mutations: number;
  refresh: string | null;
  evidence: Evidence | null;
  traits: Traits | null;
  /** Milliseconds of the page's thread that this sample took. */
  cost: number;
}

type WakeReason = 'changed' | 'parsed' | 'superseded';

const LONGEST_INTERSTITIAL_TEXT = 5000;
const EVIDENCE_END = 150_000;
const TASKS_TO_YIELD = 2;
const NOT_CONTENT = 'script, style, noscript, link, iframe';
const OBSERVED: MutationObserverInit = { subtree: true, childList: true, characterData: true, attributes: true };

let version = 0;
let mutations = 0;
let wake: ((reason: WakeReason) => void) | undefined;
let observer: MutationObserver | undefined;

function changed(): void {
  version++;
  wake?.('changed');
}

/** Added while the event is on its way down, this listener runs after all of the page's own. */
function afterContentLoaded(): void {
  addEventListener('DOMContentLoaded', () => (version++, wake?.('parsed')), { once: true });
}

/** The observer fires once and is armed again by the next sample, so a page that mutates heavily pays for one record. */
function arm(roots: Node[]): void {
  if (!observer) {
    performance.addEventListener(CHANGED, changed);
    addEventListener('DOMContentLoaded', afterContentLoaded, true);
    doc.addEventListener('readystatechange', () => doc.readyState === 'complete' && changed());
    addEventListener('load', changed);
  }
  observer ??= new MutationObserver(() => {
    observer?.disconnect();
    mutations++;
    changed();
  });
  for (const root of roots) observer.observe(root, OBSERVED);
}

/**
 * Describes the document. Given the version of the last sample, it first waits for a change. It starts no timer: the
 * caller ends the wait by calling again, and the earlier call then gives `null`.
 */
export async function sample(after: number | null, request: EvidenceRequest): Promise<Sample | null> {
  wake?.('superseded');
  arm([]);
  const isWaiting = after === version || (after !== null && parseState() === 'loading');
  const reason = isWaiting ? await new Promise<WakeReason>((resolve) => (wake = resolve)) : null;
  if (reason === 'superseded') return null;
  const hasCode = holdsCode();
  // A change is heard of in the middle of the page's task, which must end first. Otherwise giving way is avoided, since
  // the browser would lay out and paint.
  if ((reason === 'changed' || (pageTasks()?.some(isMessage) ?? hasCode)) && canRunTasks()) {
    const yieldStart = performance.now();
    for (let count = 0; count < TASKS_TO_YIELD; count++) await nextTask();
    noteDelivered(yieldStart);
  }

  const start = performance.now();
  const answer = askHook();
  const scripted = (hasCode || !!answer) && canRunTasks();
  const refresh = doc.querySelector('meta[http-equiv="refresh" i]:not(noscript *)')?.getAttribute('content') ?? null;
  const { looks, sign, shadowRoots } =
    scripted || refresh ? look() : ({ looks: 'finished', sign: null, shadowRoots: [] } as const);
  const tasks = answer === null ? null : parseTasks(answer);
  if (looks === 'empty' || looks === 'busy') tasks?.push(...animationTasks());
  const size = scripted ? measure([doc.body, ...shadowRoots]) : { textLength: 0, elementCount: 0 };
  const found = evidence(request);
  const traits = request.traits && scripted && looks === 'finished' ? traitsOf([document, ...shadowRoots]) : null;
  arm([document, ...shadowRoots]);
  const cost = performance.now() - start;
  return {
    version,
    parse: parseState(),
    scripted,
    tasks,
    looks,
    sign,
    ...size,
    mutations,
    refresh,
    evidence: found,
    traits,
    cost,
  };
}

/** The document as evidence, or `null` if it has not changed since the caller last saw it. */
export function evidence({ knownMutations, always }: EvidenceRequest): Evidence | null {
  if (knownMutations === mutations && observer) return null;
  arm([document]);
  if (!always && hasLongText()) return { mutations, html: null, isWhole: false };
  const html = serializeDocument(false);
  const isCut = html.length > 2 * EVIDENCE_END;
  return { mutations, html: isCut ? html.slice(0, EVIDENCE_END) + html.slice(-EVIDENCE_END) : html, isWhole: !isCut };
}

function hasLongText(): boolean {
  const walker = doc.createTreeWalker(document, NodeFilter.SHOW_TEXT);
  let length = 0;
  while (length <= LONGEST_INTERSTITIAL_TEXT && walker.nextNode()) {
    const text = walker.currentNode as Text;
    if (!/^(?:script|style|noscript)$/.test(text.parentElement?.localName ?? '')) length += text.data.trim().length;
  }
  return length > LONGEST_INTERSTITIAL_TEXT;
}

function animationTasks(): PageTask[] {
  const toTask = ({ effect, currentTime }: Animation): PageTask => {
    const delay = Number(effect?.getComputedTiming().endTime);
    return { kind: 'timer', key: `${delay} 0 a CSS animation`, delay, age: Number(currentTime), runs: 0 };
  };
  return finiteAnimations().slice(0, 10).map(toTask);
}

function measure(roots: (Element | ShadowRoot | null)[]): { textLength: number; elementCount: number } {
  let textLength = 0;
  let elementCount = 0;
  for (const root of roots) {
    if (!root) continue;
    textLength += root.textContent.length;
    elementCount += (root instanceof ShadowRoot ? root.querySelectorAll('*') : root.getElementsByTagName('*')).length;
    for (const element of root.querySelectorAll(NOT_CONTENT)) {
      textLength -= element.textContent.length;
      elementCount--;
    }
  }
  return { textLength, elementCount };
}
