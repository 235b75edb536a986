// What every contender provides, whether it is ours or one of the peers.

/** What a suite may say of a visit. */
export interface VisitHints {
  /** The texts of the complete page. Only the oracle may look at them. */
  expected?: string[];
  /** In place of `PEER_TIMEOUT_MS`. */
  limit?: number;
}

/** One tab of a contender, each method written as that driver's documentation would have it. */
export interface Tab {
  /** Goes to a page and returns its HTML. Only Dragline has `doubts`. */
  visit(url: string, hints?: VisitHints): Promise<{ html: string; settled: boolean; doubts?: string[] }>;
  /** Goes to a page and waits only for its load event. */
  park?(url: string): Promise<unknown>;
  evaluate(expression: string): Promise<unknown>;
  click(selector: string): Promise<void>;
  /** Gets a handle for each match, and reads one attribute from each. */
  attributes?(selector: string, name: string): Promise<(string | null)[]>;
  /** The text of each field's selector in each row, without a script of the caller's. */
  rows?(selector: string, fields: Record<string, string>): Promise<unknown[]>;
  /** The page as an outline for a language model. */
  outline?(): Promise<string>;
  close(): Promise<void>;
}

/** A contender and its browser. */
export interface Driver {
  newTab(): Promise<Tab>;
  /** A tab in a context of its own, which closes with it. */
  newContext?(): Promise<Tab>;
  close(): Promise<void>;
}

/** How long a peer's wait may take before the page is read as it is. An arena case is complete within 2 s. */
export const PEER_TIMEOUT_MS = 5000;
