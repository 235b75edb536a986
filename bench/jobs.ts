// The work that suites measure, written once for every contender. It runs in the contender's process.
import type { Driver, Tab, VisitHints } from './drivers/driver.ts';
import { OPERATIONS } from './operations.ts';

/** A page, and text that its HTML must hold. */
export interface Expected {
  url: string;
  text: string;
}

/** Arguments and results cross a process boundary as JSON. */
export class Jobs {
  private constructor(
    private readonly driver: Driver,
    private readonly tab: Tab,
  ) {}

  static async on(driver: Driver): Promise<Jobs> {
    return new Jobs(driver, await driver.newTab());
  }

  /** The browser's name and version. */
  async version(): Promise<string> {
    return /\w*(?:Chrome|Firefox)\/\d+/.exec(String(await this.tab.evaluate('navigator.userAgent')))?.[0] ?? 'unknown';
  }

  visit(url: string, hints: VisitHints): ReturnType<Tab['visit']> {
    return this.tab.visit(url, hints);
  }

  /** Goes to a still page, without the driver's own wait where it can. */
  async park(url: string): Promise<void> {
    await (this.tab.park?.(url) ?? this.tab.visit(url));
  }

  /** Reads the pages on several tabs. The figures are of the driver's own process, and leave out opening the tabs. */
  async readAll(pages: Expected[], tabCount: number) {
    const tabs: Tab[] = [];
    while (tabs.length < tabCount) tabs.push(await this.driver.newTab());
    const queue = pages.values();
    let wrong = 0;
    const startedAt = performance.now();
    const cpuBefore = process.cpuUsage();
    const work = async (tab: Tab): Promise<void> => {
      for (const { url, text } of queue) if (!(await tab.visit(url)).html.includes(text)) wrong++;
    };
    await Promise.all(tabs.map(work));
    const elapsed = performance.now() - startedAt;
    const { user, system } = process.cpuUsage(cpuBefore);
    globalThis.gc?.();
    const { heapUsed, rss } = process.memoryUsage();
    for (const tab of tabs) await tab.close();
    return { elapsed, wrong, cpu: (user + system) / 1000, heapUsed, rss };
  }

  /** The median milliseconds of a short operation, or `null` if this driver does not have it. */
  async operate(name: string, url: string): Promise<number | null> {
    const { measure } = await import('mitata');
    await this.tab.visit(url);
    const operation = OPERATIONS[name]!(this.tab, this.driver, url);
    if (!operation) return null;
    const { p50 } = await measure(operation.run, { min_samples: 5, min_cpu_time: 1e9, batch_threshold: 0 });
    await operation.check?.();
    return p50 / 1e6;
  }

  close(): Promise<void> {
    return this.driver.close();
  }
}
