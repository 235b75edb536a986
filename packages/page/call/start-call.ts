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
  const hooks = [...page.callHooks];
  notifyHooks(hooks, (hook) => hook.before(call));
  try {
    const value = await work(call);
    notifyHooks(hooks, (hook) => hook.after(call, { status: 'fulfilled', value }));
    return value;
  } catch (error) {
    const reason = error === options?.signal?.reason ? error : withCallerStack(error);
    notifyHooks(hooks, (hook) => hook.after(call, { status: 'rejected', reason }));
    throw reason;
  }
}

function notifyHooks(hooks: CallHook[], notify: (hook: CallHook) => void): void {
  for (const hook of hooks) {
    try {
      notify(hook);
    } catch (error) {
      warn(`A call hook failed: ${messageOf(error)}`);
    }
  }
}
