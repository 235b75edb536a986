import { DraglineError } from '../../base/index.ts';

/** The exit codes of every subcommand. */
export const EXIT = {
  ok: 0,
  failure: 1,
  usage: 2,
  browser: 3,
  navigation: 4,
  timeout: 5,
  blocked: 6,
  rateLimit: 7,
  httpStatus: 8,
  inDoubt: 9,
  nothingKept: 10,
} as const;

const BY_ERROR_CODE: Record<string, number> = {
  INVALID_ARGUMENT: EXIT.usage,
  INVALID_SELECTOR: EXIT.usage,
  UNSUPPORTED: EXIT.usage,
  LAUNCH: EXIT.browser,
  DISCONNECTED: EXIT.browser,
  PAGE_CRASHED: EXIT.browser,
  NAVIGATION: EXIT.navigation,
  TIMEOUT: EXIT.timeout,
  ELEMENT_NOT_FOUND: EXIT.timeout,
  BLOCKED: EXIT.blocked,
  RATE_LIMIT: EXIT.rateLimit,
};

/** The exit code that stands for an error. */
export function exitCodeOf(error: unknown): number {
  return (error instanceof DraglineError ? BY_ERROR_CODE[error.code] : undefined) ?? EXIT.failure;
}
