import type { Deadline } from '../../base/index.ts';
import type { ProtocolAdapter } from '../../protocol/index.ts';
import { configureTab } from '../core/configure-tab.ts';
import { mergeOptions, type PageOptions } from '../options/page-options.ts';
import { Tab } from '../tab/tab.ts';
import { SpiderPage } from './spider-page.ts';

const DEFAULTS: PageOptions = { viewport: { width: 1280, height: 720 } };

/** Gives a new tab its settings. A page that is made over it later inherits them. */
export async function configureAdapter(
  adapter: ProtocolAdapter,
  options: PageOptions | undefined,
  deadline: Deadline,
): Promise<void> {
  await deadline.race(configureTab(Tab.of(adapter), mergeOptions(DEFAULTS, options)));
}

/** Makes a page over a new tab, and waits until its settings are in force. */
export async function openPage(
  adapter: ProtocolAdapter,
  options: PageOptions | undefined,
  deadline: Deadline,
): Promise<SpiderPage> {
  await configureAdapter(adapter, options, deadline);
  return new SpiderPage(adapter);
}
