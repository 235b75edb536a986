import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { newGroupId, NodeGroup } from '../elements/node-group.ts';
import { readGuarded } from '../read/inspect.ts';
import { handlesOf, NodeHandle } from './node-handle.ts';
import { Snapshot } from './snapshot.ts';

export function takeSnapshot(call: Call): Promise<Snapshot> {
  return readGuarded(call, async (reader) => {
    const [id, { document }] = [newGroupId(), reader.frame];
    const capture = await callInPage(reader, 'som', 'capture', id);
    const group = new NodeGroup(reader, document, id, capture.elements.length);
    // Each caller gets a handle of its own, so that disposing of one leaves the snapshot whole.
    return new Snapshot(capture, (index, options) =>
      new NodeHandle(group, index).run({ label: 'resolve', options }, async (later) => {
        const [handle] = await handlesOf(later, (copy) => callInPage(later, 'som', 'copy', [id, index], copy));
        return handle as NodeHandle;
      }),
    );
  });
}
