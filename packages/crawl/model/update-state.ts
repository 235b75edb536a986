import type { CrawlQueue } from './queue.ts';

/** The name of the shared value that says where a crawl's latest update stands. */
export const UPDATE_STATE = 'update';

/** Where an update stands. It is stored as JSON. */
export interface UpdateState {
  id: string;
  /** When it began, in ISO 8601. */
  began: string;
  /** It is `false` for one that only reads what an earlier update left, such as its failures. */
  isWhole: boolean;
  /** Whether its records go to a journal. Without a sink that stores them, they go out as they come. */
  hasJournal: boolean;
  isDone: boolean;
}

/** The state of a queue's latest update, or `null` if it has had none. */
export async function updateStateOf(queue: CrawlQueue): Promise<UpdateState | null> {
  return JSON.parse((await queue.shared?.get(UPDATE_STATE)) ?? 'null') as UpdateState | null;
}
