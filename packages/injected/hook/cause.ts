// What woke the page, so that a retry or a poll can be told from any other timer.
import { currentSkew } from './clock.ts';
import { inMicrotask, realNow } from './natives.ts';

/** An answer, and how many short timers lie between it and now. */
export interface Reaction {
  url: string;
  hops: number;
}

/** The timer whose code is running. */
export interface RunningTimer {
  key: string;
  delay: number;
  repeats: boolean;
  reaction: Reaction | undefined;
}

/** Frameworks react to an answer in later tasks, which cannot be followed, so it stays the cause for this long. */
const REACTION_MS = 100;
/** The longest chain of promises through which a timer's code is followed. */
const MAX_MICROTASKS = 40;

let latest: { url: string; at: number } | undefined;
let timer: RunningTimer | undefined;

const pageNow = (): number => realNow() + currentSkew();

export function noteAnswer(url: string): void {
  latest = { url, at: pageNow() };
  timer = undefined;
}

/** Makes a timer the cause of what its callback does, and of what the promises that it settles do. */
export function enterTimer(running: RunningTimer): void {
  timer = running;
  let left = MAX_MICROTASKS;
  const countDown = (): void => {
    if (timer !== running) return;
    if (--left > 0) inMicrotask(countDown);
    else timer = undefined;
  };
  inMicrotask(countDown);
}

export function runningTimer(): RunningTimer | undefined {
  return timer;
}

/** The answer that the page is reacting to, if it is. */
export function currentReaction(): Reaction | undefined {
  if (timer) return timer.reaction;
  return latest && pageNow() - latest.at < REACTION_MS ? { url: latest.url, hops: 0 } : undefined;
}
