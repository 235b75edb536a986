import type { Sample } from '../../injected/index.ts';
import type { Batches } from '../tab/channel-history.ts';
import type { FrameState } from '../tab/frame-state.ts';

/** A sample, and when it was taken. */
export interface TimedSample {
  sample: Sample;
  /** When it reached Node, which is no earlier than it was taken. */
  at: number;
  /** No later than it was taken. What had not happened by the sample had not happened by then. */
  takenAt: number;
  /** How long the page should be left alone before the next. */
  rest: number;
}

/** What every piece of work has. Times are on the clock of `performance.now()`. */
interface Common {
  label: string;
  since: number;
}

/** What a request and a channel have. */
interface Remote extends Common {
  url: string;
  /** Whether it goes to another site. */
  isForeign: boolean;
  /** A chat widget, measurement or the like, by its name; or a channel that nothing listens to. */
  isBackground: boolean;
  /** Whether there is a sign that it is what will fill one of the page's slots. */
  isForSlot: boolean;
  /** Whether the server has begun to answer. */
  isAnswered: boolean;
  /** Whether it outlasted the usual wait on the site's last pages, and the wait on behalf of an empty field. */
  isLearned?: boolean;
  isLearnedForFields?: boolean;
}

/** A request for data, or for a script or a style sheet. */
export interface RequestWork extends Remote {
  kind: 'data' | 'code';
  /** `poll` is one more round of a poll that has been bringing nothing, and `job` of one that is still awaited. */
  round?: 'poll' | 'job';
  /** Whether no code waits for its answer. */
  isUnused?: boolean;
  /** Whether its name is that of a header's badge or the like. */
  isPeripheral?: boolean;
  /** The longest that its server has taken over an answer to this page. */
  serverPace?: number;
}

/** A socket, an event stream, a long poll or a worker. */
export interface ChannelWork extends Remote {
  kind: 'channel';
  type: 'socket' | 'stream' | 'long-poll' | 'worker';
  messages: number;
  lastMessageAt: number;
  /** When the page asked it something that it has not answered. */
  owedSince: number | null;
  /** Set once it has brought content, unless it is a worker that has given one answer to each question. */
  batches: Batches | undefined;
  hasBroughtContent: boolean;
}

/** A timer, an idle callback or an animation frame. Its `since` moves back when the page's clocks are run ahead. */
export interface TimerWork extends Common {
  kind: 'timer' | 'interval' | 'frame';
  key: string;
  delay: number;
  runs: number;
  /** How many times it has run since the last progress. */
  idleRuns: number;
  changesText: boolean;
  /** Whether it arms itself again. Otherwise the earlier runs of its key may have been other timers with the same code. */
  repeats: boolean;
  isMovable: boolean;
  mayLeave: boolean;
  /** Whether each run is a request to a server, which needs real time. */
  keepsRealTime: boolean;
  /**
   * What its next run is, where that is a request like earlier ones: a `heartbeat` brings nothing by its nature. Or else
   * `background`, for a timer of a chat widget, a consent banner or measurement.
   */
  role?: 'retry' | 'job' | 'feed' | 'poll' | 'heartbeat' | 'background';
  /** When the retries or the job began. */
  awaitedSince?: number;
}

/** Work that needs no more than a length of time to be decided on. */
export interface PlainWork extends Common {
  kind:
    /** The document itself, or a navigation away from it. */
    | 'document'
    | 'refresh'
    /** Code that waits for the load event, which requests are holding up. */
    | 'load'
    | 'image'
    | 'child-frame'
    /** A child frame that the page may be awaiting a message from. With a `delay`, it has nothing more under way. */
    | 'frame-message'
    | 'callback'
    | 'message'
    /** A job on the server that the page has been asking after. `delay` runs to when it should have asked again. */
    | 'job'
    /** The moment after other work, in which its effect has yet to show. */
    | 'pause'
    /** Quiet time that stands in for work which cannot be seen. */
    | 'quiet'
    /** Nothing to wait for, but a reason to doubt the content. */
    | 'fault';
  delay?: number;
  /** A frame that seems to have nothing under way, and has yet to confirm it. */
  frameToAsk?: FrameState;
}

/** One piece of work that could still change a page's content. */
export type Work = RequestWork | ChannelWork | TimerWork | PlainWork;

export const isTimer = (work: Work): work is TimerWork => 'idleRuns' in work;
export const isRemote = (work: Work): work is RequestWork | ChannelWork => 'url' in work;
