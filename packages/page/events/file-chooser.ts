import { stat } from 'node:fs/promises';
import path from 'node:path';
import { type CallOptions, checkValue, InvalidArgumentError, is, StaleNodeError } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import { CallRunner } from '../call/call-runner.ts';
import type { PageCore } from '../core/page-core.ts';
import type { Tab } from '../tab/tab.ts';

/** A page's request for files. No dialog is shown. */
export interface FileChooser {
  /** Whether it takes more than one file. */
  readonly multiple: boolean;
  /** Chooses these files, and the page gets its `input` and `change` events. */
  setFiles(paths: string | readonly string[], options?: CallOptions): Promise<void>;
}

export function fileChooserOf(
  page: PageCore,
  tab: Tab,
  { frameId, input, multiple }: Extract<AdapterEvent, { type: 'fileChooser' }>,
): FileChooser {
  const frame = tab.frames.get(frameId) ?? tab.main;
  const { document } = frame;
  const setFiles: FileChooser['setFiles'] = (paths, options) =>
    new CallRunner(page, { tab, frame }).run({ label: 'setFiles', options }, async ({ deadline }) => {
      checkValue('setFiles: the paths', paths, is.either(is.text, is.arrayOf(is.text)));
      const files = [paths].flat().map((file) => path.resolve(file));
      if (files.length > 1 && !multiple) {
        throw new InvalidArgumentError(`setFiles: the chooser takes one file, and got ${files.length}.`);
      }
      for (const file of files) {
        const found = await stat(file).catch(() => null);
        if (!found?.isFile()) throw new InvalidArgumentError(`setFiles: ${file} is not a file.`);
      }
      if (document.gone) {
        throw new StaleNodeError('setFiles: the page that asked for files is gone.', { reason: 'navigated' });
      }
      await tab.adapter.input.setFiles(frameId, input, files, deadline);
    });
  return { multiple, setFiles };
}
