import type { Crawler } from '../engine/crawler.ts';

/** A crawler's figures in the text format of Prometheus. Counters are of this process, and gauges of the whole crawl. */
export async function metricsOf(crawler: Crawler): Promise<{ contentType: string; render(): Promise<string> }> {
  const { Counter, Gauge, Histogram, Registry } = await import('prom-client');
  const registry = new Registry();
  const named = (name: string, help: string, ...labelNames: string[]) => ({
    name: `dragline_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const pages = new Counter(named('pages_total', 'Tries at a page, by how they ended.', 'outcome', 'cause'));
  const records = new Counter(named('records_total', 'Records that the sink took.'));
  const conflicts = new Counter(named('record_conflicts_total', 'Records dropped for a key with other data.'));
  const circuits = new Counter(named('circuits_opened_total', 'Times that a failing host was left alone.'));
  const duration = new Histogram(named('page_duration_seconds', 'From claiming a page to storing its records.'));
  const requests = new Gauge(named('requests', 'Requests in the queue, by state.', 'state'));
  const concurrency = new Gauge(named('concurrency', 'The most pages at once.'));
  const paused = new Gauge(named('paused', '1 while the crawl is paused.'));
  pages.inc({ outcome: 'done', cause: '' }, 0);
  crawler.on('record', () => records.inc());
  crawler.on('log', ({ event, url, cause = '', elapsed }) => {
    if (event === 'conflict') conflicts.inc();
    else if (url && event !== 'left-out') pages.inc({ outcome: event, cause });
    if (elapsed !== undefined) duration.observe(elapsed / 1000);
    if (event === 'circuit-open') circuits.inc();
  });
  return {
    contentType: registry.contentType,
    async render() {
      const status = await crawler.status();
      for (const state of ['queued', 'active', 'done', 'failed', 'skipped'] as const)
        requests.set({ state }, status[state]);
      concurrency.set(status.concurrency);
      paused.set(Number(status.state === 'paused'));
      return registry.metrics();
    },
  };
}
