import type { Json, Script } from '../adapter.ts';
import type { Deadline } from '../deadline.ts';
import { EvaluationError } from '../errors.ts';
import type { RemoteValue } from '../remote-value.ts';
import type { BidiTab } from './tab.ts';
import type { Plain, Spec } from './types.ts';

type LocalValue = Plain<Spec.Script.LocalValue>;

const SANDBOX = 'dragline';

/** Runs a script and returns its result as BiDi describes it. Nothing is kept alive in the page. */
export async function runScript(
  tab: BidiTab,
  { frameId, world, source, args }: Script,
  deadline: Deadline,
): Promise<RemoteValue & { sharedId?: string }> {
  const common = {
    target: { context: frameId, sandbox: world === 'isolated' ? SANDBOX : undefined },
    awaitPromise: true,
  };
  const values = args?.map((each) => ('node' in each ? { sharedId: each.node } : toLocalValue(each.value)));
  const reply = await (values
    ? tab.send('script.callFunction', { ...common, functionDeclaration: source, arguments: values }, deadline)
    : tab.send('script.evaluate', { ...common, expression: source }, deadline));
  if (reply.type === 'exception') throw new EvaluationError(reply.exceptionDetails.text);
  return reply.result;
}

function toLocalValue(value: Json): LocalValue {
  if (value === null) return { type: 'null' };
  if (Array.isArray(value)) return { type: 'array', value: value.map(toLocalValue) };
  if (typeof value !== 'object') return { type: typeof value, value } as LocalValue;
  return { type: 'object', value: Object.entries(value).map(([key, item]) => [key, toLocalValue(item)]) };
}
