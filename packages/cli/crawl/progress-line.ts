import { ignore } from '../../base/index.ts';
import type { Crawler, CrawlStatus } from '../../crawl/index.ts';
import { StatusLine } from '../output/status-line.ts';
import { ProgressMeter, progressText } from './progress.ts';

const REDRAW_INTERVAL_MS = 250;

/** Keeps a line of progress on the terminal, if there is one. Returns the function that takes it away. */
export function showProgress(crawler: Crawler, maxPages: number): () => void {
  if (!StatusLine.isPossible()) return ignore;
  const line = new StatusLine();
  const meter = new ProgressMeter(maxPages);
  const draw = (status: CrawlStatus): void =>
    line.show(progressText(meter.measure(status, performance.now()), line.columns));
  // A queue that is slow to answer is not asked again meanwhile.
  let asking: Promise<void> | undefined;
  const timer = setInterval(() => {
    asking ??= crawler
      .status()
      .then(draw, ignore)
      .finally(() => (asking = undefined));
  }, REDRAW_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    line.close();
  };
}
