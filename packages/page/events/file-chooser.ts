import { type CallOptions, InvalidArgumentError, StaleNodeError } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import { CallRunner } from '../call/call-runner.ts';
import type { PageHost } from '../call/page-host.ts';
import { resolveFiles } from '../input/forms.ts';
import type { Tab } from '../tab/tab.ts';

/** A page's request for files. No dialog is shown. */
export interface FileChooser {
  /** Whether it takes more than one file. */
  readonly multiple: boolean;
  /** Chooses these files, and the page gets its `input` and `change` events. */
  setFiles(paths: string | readonly string[], options?: CallOptions): Promise<void>;
}

export function fileChooserOf(
  page: PageHost,
  tab: Tab,
  { frameId, input, multiple }: Extract<AdapterEvent, { type: 'fileChooser' }>,
): FileChooser {
  const frame = tab.frames.get(frameId) ?? tab.main;
  const { document } = frame;
  const setFiles: FileChooser['setFiles'] = (paths, options) =>
    new CallRunner(page, { tab, frame }).run({ method: 'setFiles', kind: 'action', options }, async ({ deadline }) => {
      const files = await resolveFiles('setFiles', paths);
      if (files.length > 1 && !multiple) {
        throw new InvalidArgumentError(`setFiles: the chooser takes one file, and got ${files.length}.`);
      }

      if (document.gone) {
        throw new StaleNodeError('setFiles: the page that asked for files is gone.', { reason: 'navigated' });
      }
      await tab.adapter.input.setFiles(frameId, input, files, deadline);
    });
  return { multiple, setFiles };
}
