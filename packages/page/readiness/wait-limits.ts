import type { Sample } from '../../injected/index.ts';

/** How much reason there is to wait for more of a page, from the least to the most. Each level has its own limits. */
const WAIT_LEVELS = [
  'finished',
  /** It has an empty container, or words that may be a placeholder. */
  'slot',
  /** It has too little text to tell, and has shown no data yet. */
  'sparse',
  /** It has a slot that its own code names. */
  'expecting',
  'busy',
  'empty',
  'challenge',
] as const;

export type WaitLevel = (typeof WAIT_LEVELS)[number];

export function isAtLeast(level: WaitLevel, least: WaitLevel): boolean {
  return WAIT_LEVELS.indexOf(level) >= WAIT_LEVELS.indexOf(least);
}

export function waitLevelOf({ appearance, slots }: Sample, hasShownData: boolean): WaitLevel {
  if (appearance === 'empty' || appearance === 'busy') return appearance;
  if (slots?.isNamedByCode) return 'expecting';
  if (appearance === 'sparse' && !hasShownData) return 'sparse';
  return slots ? 'slot' : 'finished';
}

/** The milliseconds that each kind of work is given. */
export interface WaitLimits {
  ownRequest: number;
  foreignData: number;
  foreignCode: number;
  /** For the first content of a socket, a stream or a worker. */
  ownChannel: number;
  foreignChannel: number;
  /** For an image or a child frame. */
  embed: number;
  load: number;
  /** The longest refresh, and the longest timer, that are waited for. */
  refresh: number;
  timer: number;
  /** How long after the last progress a timer that repeats still counts. */
  repeats: number;
  /** How long after the last arrival any new timer still counts. */
  timersInAll: number;
}

const EMPTY_PAGE_MS: WaitLimits = {
  ownRequest: Infinity,
  foreignData: Infinity,
  foreignCode: 10_000,
  ownChannel: 10_000,
  foreignChannel: 10_000,
  embed: 3000,
  load: 10_000,
  refresh: 15_000,
  timer: 10_000,
  repeats: 10_000,
  timersInAll: 30_000,
};

export const WAIT_LIMITS_MS: Record<WaitLevel, WaitLimits> = {
  finished: {
    ownRequest: 6000,
    foreignData: 2000,
    foreignCode: 500,
    ownChannel: 2000,
    foreignChannel: 1000,
    embed: 0,
    load: 1500,
    refresh: 3000,
    timer: 1500,
    repeats: 2500,
    timersInAll: 8000,
  },
  slot: {
    ownRequest: 10_000,
    foreignData: 2000,
    foreignCode: 2000,
    ownChannel: 5000,
    foreignChannel: 2000,
    embed: 0,
    load: 3000,
    refresh: 3000,
    timer: 4000,
    repeats: 4000,
    timersInAll: 8000,
  },
  sparse: {
    ownRequest: 10_000,
    foreignData: 5000,
    foreignCode: 3000,
    ownChannel: 6000,
    foreignChannel: 5000,
    embed: 0,
    load: 3000,
    refresh: 10_000,
    timer: 4000,
    repeats: 4000,
    timersInAll: 10_000,
  },
  expecting: {
    ownRequest: 15_000,
    foreignData: 10_000,
    foreignCode: 5000,
    ownChannel: 10_000,
    foreignChannel: 6000,
    embed: 0,
    load: 5000,
    refresh: 10_000,
    timer: 5000,
    repeats: 6000,
    timersInAll: 15_000,
  },
  busy: { ...EMPTY_PAGE_MS, foreignData: 10_000, foreignCode: 5000, embed: 0, timersInAll: 15_000 },
  empty: EMPTY_PAGE_MS,
  challenge: {
    ...EMPTY_PAGE_MS,
    ownChannel: Infinity,
    foreignChannel: Infinity,
    timer: Infinity,
    repeats: Infinity,
    timersInAll: Infinity,
  },
};
