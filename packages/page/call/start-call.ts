import { CALL_RULES, checkOptions, Deadline, messageOf, warn, withCallerStack } from '../../base/index.ts';
import type { CallHook, CallSpec, StartedCall } from './call.ts';
import type { PageHost } from './page-host.ts';

/** What every call of a page goes through: it checks the options, starts the clock, and tells the hooks. */
export async function startCall<T>(
  page: PageHost,
  spec: CallSpec,
  work: (call: StartedCall) => Promise<T>,
): Promise<T> {
  const { method, subject, options, rules, timeout } = spec;
  const label = subject === undefined ? method : `${method} ${subject}`;
  if (options !== undefined) checkOptions(label, options, { ...CALL_RULES, ...rules });
  const call = { spec, deadline: Deadline.from(label, options, page.options.timeout ?? timeout), attempts: 0 };
  const hooks = page.callHooks;
  notifyHooks(hooks, call);
  try {
    const value = await work(call);
    notifyHooks(hooks, call, { status: 'fulfilled', value });
    return value;
  } catch (error) {
    const reason = error === options?.signal?.reason ? error : withCallerStack(error);
    notifyHooks(hooks, call, { status: 'rejected', reason });
    throw reason;
  }
}

/** Without an outcome, the call is about to begin. */
function notifyHooks(hooks: readonly CallHook[], call: StartedCall, outcome?: PromiseSettledResult<unknown>): void {
  for (const hook of hooks) {
    try {
      if (outcome) hook.after(call, outcome);
      else hook.before(call);
    } catch (error) {
      warn(`A call hook failed: ${messageOf(error)}`);
    }
  }
}
