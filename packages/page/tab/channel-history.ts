import type { ChannelTask } from '../../injected/index.ts';

/** The messages of one channel after which the content grew. */
export interface Batches {
  /** When the last of them came. */
  lastAt: number;
  /** Milliseconds from opening to the first. */
  firstDelay: number;
  longestGap: number;
}

/** A framework may take this long to show a message. */
const RENDER_MS = 250;

/** Which of a document's sockets, streams and workers have brought content, and at what pace. */
export class ChannelHistory {
  readonly #batches = new Map<string, Batches & { offset: number }>();

  of(id: string): Batches | undefined {
    return this.#batches.get(id);
  }

  /** The content grew between two samples. It is put down to each channel whose message was followed by a write then. */
  noteGrowth(channels: ChannelTask[], previousAt: number, at: number): void {
    for (const id of this.#batches.keys()) if (!channels.some((each) => each.id === id)) this.#batches.delete(id);
    for (const { id, age, lastShown: offset } of channels) {
      if (offset === undefined) continue;
      const lastAt = at - age + offset;
      if (lastAt < previousAt - RENDER_MS) continue;
      const known = this.#batches.get(id);
      const longestGap = known ? Math.max(known.longestGap, offset - known.offset) : 0;
      this.#batches.set(id, { lastAt, offset, firstDelay: known?.firstDelay ?? offset, longestGap });
    }
  }
}
