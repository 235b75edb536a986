import { doc } from '../dom/elements.ts';
import type { HookReport, PageTask } from '../shared/tasks.ts';
import { animationTasks } from './animations.ts';
import { contentOf } from './answers.ts';
import { readAppearance } from './appearance.ts';
import { isSilent } from './run-ahead.ts';
import { findSlots } from './slots.ts';
import type { SurveyResult } from './survey-module.ts';

const NOT_CONTENT = 'script, style, noscript, link, iframe';
const BLOCKING = 'script[src]:not([async]), link[rel="stylesheet"]';
const MAX_BLOCKING_ORIGINS = 30;
const MAX_SCRIPT_URLS = 30;
const MAX_FRAMES = 20;

let textChanges = 0;
let lastText = '';
let firstSurveyAt: number | undefined;

/** Examines a page that can change by itself. `onChange` hears of the end of an animation that it lists. */
export function survey(report: HookReport | null, scripted: boolean, onChange: () => void): SurveyResult {
  const { appearance, sign, shadowRoots, shortTexts, main } = readAppearance();
  const isUnfinished = appearance === 'empty' || appearance === 'busy';
  firstSurveyAt ??= performance.now();
  const watchedFor = performance.now() - firstSurveyAt;
  // The hook sees no write inside a shadow root. Samples do, so what came after the first of them is left for them to tell.
  const mayBeShown = (age: number): boolean => shadowRoots.length > 0 && age < watchedFor;
  const tasks = report?.tasks.map((task): PageTask => {
    if (task.kind === 'answer') {
      const isShown = task.isShown || mayBeShown(task.age);
      return { ...task, isShown, content: contentOf(task, shortTexts), excerpt: undefined };
    }
    if (task.kind === 'channel' && task.received > 0 && mayBeShown(task.age - task.lastReceived))
      return { ...task, lastShown: task.lastReceived };
    return task.kind === 'frame' ? { ...task, isSilent: isSilent(task.key) } : task;
  });
  const roots = scripted && doc.body ? [doc.body, ...shadowRoots] : [];
  const { slots, elements } = findSlots(isUnfinished ? [] : roots, main);
  tasks?.push(...animationTasks(isUnfinished ? 'unfinished' : elements, onChange));
  return {
    ...measure(roots),
    textChanges,
    tasks: tasks ?? null,
    appearance,
    sign,
    slots,
    blockingOrigins: blockingOrigins(),
    scriptUrls: [...doc.scripts].flatMap(({ src }) => src || []).slice(-MAX_SCRIPT_URLS),
    messageSources: report?.awaitsMessages ? messageSources(appearance !== 'finished') : [],
    shadowRoots,
  };
}

function blockingOrigins(): string[] {
  const elements = [...doc.querySelectorAll<HTMLScriptElement | HTMLLinkElement>(BLOCKING)];
  // A script that another one adds is async without saying so.
  const urls = elements.map((element) => ('src' in element ? !element.async && element.src : element.href));
  const origins = urls.flatMap((url) => (url && URL.canParse(url) ? new URL(url).origin : []));
  return [...new Set(origins)].slice(0, MAX_BLOCKING_ORIGINS);
}

/** On a page that looks finished, a frame that is shown is there to be looked at, and a hidden one to do some work. */
function messageSources(isUnfinished: boolean): string[] {
  const frames = [...doc.querySelectorAll('iframe')].slice(0, MAX_FRAMES);
  return frames
    .filter((frame) => isUnfinished || frame.offsetWidth <= 1 || frame.offsetHeight <= 1)
    .map(({ src }) => src);
}

function measure(roots: (Element | ShadowRoot)[]): { textLength: number; elementCount: number } {
  let textLength = 0;
  let elementCount = 0;
  let text = '';
  for (const root of roots) {
    text += root.textContent;
    elementCount += (root instanceof ShadowRoot ? root.querySelectorAll('*') : root.getElementsByTagName('*')).length;
    for (const element of root.querySelectorAll(NOT_CONTENT)) {
      textLength -= element.textContent.length;
      elementCount--;
    }
  }
  if (text !== lastText) textChanges++;
  lastText = text;
  return { textLength: textLength + text.length, elementCount };
}
