import { InvalidArgumentError } from '../../base/index.ts';
import type { ReadinessOptions } from '../../index.ts';
import { type FlagValues, single, toggle } from './flags.ts';

/** The flags that say when a page is complete. */
export const READINESS_FLAGS = {
  'wait-for': single('SELECTOR', 'Also wait until this is in the page'),
  strict: toggle('Fail a page whose content may be incomplete, in place of a warning'),
  'no-fast-forward': toggle("Let the page's timers take their real time"),
  'no-learn': toggle('Wait for each page as for the first of its site'),
};

/** When a page counts as complete. */
export interface ReadinessSettings {
  readiness: ReadinessOptions;
  /** A selector that must match before the page is read. */
  waitFor: string | undefined;
  /** Gives nothing of a page that is in doubt. */
  strict: boolean;
}

/** Checks the flags, and returns the settings that they describe. */
export function readinessSettings(flags: FlagValues<typeof READINESS_FLAGS>): ReadinessSettings {
  if (flags['wait-for']?.trim() === '') throw new InvalidArgumentError('--wait-for needs a selector.');
  const readiness = { fastForward: !flags['no-fast-forward'], learn: !flags['no-learn'] };
  return { readiness, waitFor: flags['wait-for'], strict: flags.strict ?? false };
}
