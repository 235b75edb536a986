import { InvalidArgumentError } from '../../base/index.ts';
import type { PagePart } from '../../extract/index.ts';
import { type FlagValues, repeated, toggle } from './flags.ts';

/** The flags that choose the part of a page that `--format` gives. */
export const PART_FLAGS = {
  'main-only': toggle('With --format, only the main content: no navigation, sidebars or footer'),
  'exclude-selector': repeated('SELECTOR', 'With --format, leave out these elements. May be repeated'),
};

/** Checks the flags against the format that is written, if any, and returns the part that they choose. */
export function pagePartOf(flags: FlagValues<typeof PART_FLAGS>, format: string | undefined): PagePart {
  const { 'main-only': mainOnly, 'exclude-selector': exclude } = flags;
  if (exclude?.some((selector) => selector.trim() === ''))
    throw new InvalidArgumentError('--exclude-selector needs a selector.');
  if ((mainOnly || exclude?.length) && (format === undefined || format === 'snapshot')) {
    const flag = mainOnly ? '--main-only' : '--exclude-selector';
    throw new InvalidArgumentError(`${flag} applies to --format markdown, text, html or article, and not to fields.`);
  }
  return { mainOnly, exclude };
}
