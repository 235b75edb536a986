import { pretendControl } from '../hook/worker-control.ts';
import { standInForFailedWorker, useStandInWorker } from '../hook/worker-stand-in.ts';

interface Settings {
  /** Whether no worker may register. */
  usesStandIn: boolean;
  /** Whether a page that waits for a worker to take control of it is told that one has. */
  pretendsControl: boolean;
}

/** Lets a page whose service worker is kept away go on as if it were there. It runs before the page's scripts. */
export default function workers({ usesStandIn, pretendsControl }: Settings): void {
  // Only a secure context has service workers.
  if (!window.ServiceWorkerContainer) return;
  if (usesStandIn) useStandInWorker();
  else if (pretendsControl) standInForFailedWorker();
  if (pretendsControl) pretendControl(usesStandIn);
}
