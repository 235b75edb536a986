import { callInPage } from '../in-page.ts';
import { readGuarded } from '../inspect/read.ts';
import { newGroupId, NodeGroup } from '../nodes/node-group.ts';
import { handlesOf, NodeHandle } from '../nodes/node-handle.ts';
import type { Call } from '../scope.ts';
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
