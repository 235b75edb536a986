import { type Deadline, ignore } from '../../base/index.ts';
import { bundles } from '../../injected/index.ts';
import type { OptionsSender } from '../call/page-host.ts';
import type { PageOptions } from '../options/page-options.ts';
import { DEFAULT_ACCURACY_METRES } from '../options/script-options.ts';
import type { Tab } from '../tab/tab.ts';

/** What a tab's browser has been given to run first in each document. */
interface Sent {
  hook: string | null;
  steps: readonly string[];
}

const sentTo = new WeakMap<Tab, Sent>();

/** Keeps the browser's copy of the code that runs first in each document up to date. */
export const sendPreload: OptionsSender = (tab, _before, after, deadline) => {
  const { adapter } = tab;
  const { readiness } = after;
  const hook = readiness?.watchTimers === false ? null : `${bundles.hook}(${readiness?.fastForward !== false})`;
  const steps = [...tab.guardScripts, ...stepsOf(after), ...tab.initScripts];
  const sent = sentTo.get(tab) ?? { hook: null, steps: [] };
  const hasSameSteps = steps.length === sent.steps.length && steps.every((step, index) => step === sent.steps[index]);
  if (hook === sent.hook && hasSameSteps) return [];
  sentTo.set(tab, { hook, steps });
  const forPopups = steps.length + sent.steps.length > 0 ? preloadPopups(tab, steps, deadline) : [];
  // The hook comes before the steps, so that it finds the built-ins untouched.
  return [adapter.setPreload(functionOf([...forPopups, ...(hook ? [hook] : []), ...steps]), deadline)];
};

/**
 * Firefox keeps a popup's first window for a document of its opener's origin, so the steps must be there before the popup
 * is. They go to the whole context, and ask the opener whether it belongs to this tab. This gives the step that answers.
 */
function preloadPopups({ adapter, main }: Tab, steps: readonly string[], deadline: Deadline): string[] {
  if (adapter.engine !== 'firefox' || !adapter.setPopupPreload) return [];
  const question = JSON.stringify(`dragline:opener:${main.id}`);
  const answer = `performance.addEventListener(${question}, (event) => event.preventDefault())`;
  const guard = `try {
    if (window !== top || location.href !== 'about:blank') return;
    if (opener.performance.dispatchEvent(new Event(${question}, { cancelable: true }))) return;
  } catch { return; }`;
  adapter.setPopupPreload(functionOf(steps, guard));
  // The document that is there now may open a popup too.
  adapter.evaluateText({ frameId: main.id, world: 'isolated', source: `${answer}, ''` }, deadline).catch(ignore);
  return [answer];
}

function stepsOf({ openShadowRoots, geolocation }: PageOptions): string[] {
  const steps = openShadowRoots ? [`${bundles.shadow}()`] : [];
  if (!geolocation) return steps;
  const { latitude, longitude, accuracy = DEFAULT_ACCURACY_METRES } = geolocation;
  return [...steps, `${bundles.geolocation}(${latitude}, ${longitude}, ${accuracy})`];
}

/** One function for all the steps, since no protocol promises an order among several. One that throws stops no other. */
function functionOf(steps: readonly string[], guard = ''): string | null {
  if (steps.length === 0) return null;
  // Written as an argument, the steps cannot see `report` and `steps`.
  const list = steps.map((step) => `() => { ${step} }`).join(', ');
  const runAll = `((report, steps) => {
    for (let index = 0; index < steps.length; index++) try { steps[index](); } catch (error) { report(error); }
  })(reportError.bind(window), [${list}]);`;
  // Without a name of its own, Firefox gives the hook's stack frames the document's URL, as if they were the page's.
  return `() => { ${guard} ${runAll} //# sourceURL=anonymous\n}`;
}
