import { DraglineError } from '../base/index.ts';

/**
 * Why no login was saved. The page has no form (`no-form`), the site refused the password or the code (`rejected`), it
 * wants a code that was not given (`needs-code`), or nothing shows that the login worked (`unclear`).
 */
export type LoginFailure = 'no-form' | 'rejected' | 'needs-code' | 'unclear';

/** A login did not succeed, or cannot be shown to have succeeded. No state was saved. */
export class LoginError extends DraglineError {
  override readonly name: string = 'LoginError';
  override readonly code: string = 'LOGIN';
  /** The kind of failure. */
  readonly reason: LoginFailure;

  /** Creates an error with its kind of failure. */
  constructor(message: string, reason: LoginFailure) {
    super(message);
    this.reason = reason;
  }
}
