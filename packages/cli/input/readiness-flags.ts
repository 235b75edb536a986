import { InvalidArgumentError } from '../../base/index.ts';
import type { ReadinessOptions } from '../../index.ts';

/** The flags that say when a page is complete, for `parseArguments`. */
export const READINESS_FLAGS = {
  'wait-for': { type: 'string' },
  strict: { type: 'boolean' },
  'no-fast-forward': { type: 'boolean' },
  'no-learn': { type: 'boolean' },
} as const;

/** The lines of help for {@link READINESS_FLAGS}. */
export const READINESS_HELP = `      --wait-for SELECTOR    Also wait until this is in the page
      --strict               Fail a page whose content may be incomplete, in place of a warning
      --no-fast-forward      Let the page's timers take their real time
      --no-learn             Wait for each page as for the first of its site`;

interface ReadinessFlags {
  'wait-for'?: string;
  strict?: boolean;
  'no-fast-forward'?: boolean;
  'no-learn'?: boolean;
}

/** Checks the flags, and returns the settings that they describe. */
export function readinessSettings(flags: ReadinessFlags): {
  readiness: ReadinessOptions;
  waitFor: string | undefined;
  strict: boolean;
} {
  if (flags['wait-for']?.trim() === '') throw new InvalidArgumentError('--wait-for needs a selector.');
  return {
    readiness: { fastForward: !flags['no-fast-forward'], learn: !flags['no-learn'] },
    waitFor: flags['wait-for'],
    strict: flags.strict ?? false,
  };
}
