export * from './completeness.ts';
export * from './fields.ts';
export { detectInterstitial } from './interstitial/detect.ts';
export { interstitialError } from './interstitial/error.ts';
export { checkInterstitialRules, type InterstitialRule } from './interstitial/rule.ts';

/** Loads the markdown converter, which is too heavy for `import 'dragline'`. */
export const loadMarkdown = (): Promise<typeof import('./markdown.ts')> => import('./markdown.ts');
