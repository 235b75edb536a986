export { detectInterstitial } from './detect.ts';
export { parseRetryAfter } from './retry-after.ts';
export { checkInterstitialRules } from './rule.ts';
export type { InterstitialRule, ObservedResponse } from './rule.ts';
