import { Deadline, ignore } from '../../base/index.ts';
import type { Tab } from '../tab/tab.ts';

const MAX_UNLOAD_MS = 2000;

/**
 * Takes a guarded popup to a blank document before it is closed. A closing tab answers no held requests, and Chrome sends
 * those on. It never rejects.
 */
export async function unloadPopup(tab: Tab): Promise<void> {
  const deadline = new Deadline('unload a popup', MAX_UNLOAD_MS);
  const { main } = tab;
  const { document } = main;
  const unload = async (): Promise<void> => {
    await tab.adapter.navigate(main.id, 'about:blank', deadline);
    await main.until(() => main.document !== document && main.document.url === 'about:blank', deadline);
  };
  await unload().catch(ignore);
}
