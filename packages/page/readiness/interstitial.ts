import type { Interstitial } from '../../base/index.ts';
import { detectInterstitial } from '../../extract/index.ts';
import type { Evidence } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import type { DocumentState } from '../tab/document-state.ts';

/** Tells the page what has been checked already, and whether a long page's HTML is needed too. */
export function evidenceRequest({ page }: Call, document: DocumentState): { knownMutations: number; always: boolean } {
  const always = (document.response?.status ?? 0) >= 400 || !!page.options.readiness?.interstitialRules?.length;
  return { knownMutations: document.progress.checkedMutations, always };
}

/** Looks for an interstitial in new evidence, and returns the document's latest result. */
export function checkInterstitial(
  { page }: Call,
  document: DocumentState,
  evidence: Evidence | null,
): Interstitial | null {
  const { progress, response } = document;
  if (!evidence) return progress.interstitial;
  const observed = { status: response?.status ?? null, headers: response?.headers ?? {}, html: evidence.html };
  progress.checkedMutations = evidence.mutations;
  progress.interstitial = detectInterstitial(observed, page.options.readiness?.interstitialRules);
  return progress.interstitial;
}
