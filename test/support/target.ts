import { readdirSync } from 'node:fs';
import { after, afterEach, before, describe, type TestContext } from 'node:test';
import {
  type Browser,
  type Engine,
  launch,
  type PageOptions,
  type ProtocolName,
  type SpiderPage,
} from '../../packages/index.ts';
import { type Scenario, startScenario } from './scenario.ts';
import { type Site, startSite } from './site.ts';

/** What a suite gets. The browser, the site and `page` are shared, and exist once the tests run. */
export interface Target {
  engine: Engine;
  protocol: ProtocolName;
  browser: Browser;
  site: Site;
  /** For tests that leave no settings or listeners behind. */
  page: SpiderPage;
  /** The pages that earlier scenarios of this suite have finished with. */
  sparePages: SpiderPage[];
  /** A page that is closed after the test. */
  newPage(options?: Parameters<Browser['newPage']>[0]): Promise<SpiderPage>;
  /** Has something closed after the test. */
  closeLater<T extends { close(): unknown }>(resource: T): T;
  /** Loads HTML in the shared page. */
  open(html: string, headers?: Record<string, string>): Promise<SpiderPage>;
}

/**
 * For a call that is meant to run out of time, and whose error tells what the page last answered. It needs the time for one
 * answer, or for one small page to arrive, which can take a busy Firefox over a second.
 */
export const ONE_ANSWER = { timeout: 3000 };

/**
 * Loads a scenario in a page that no other test is using, so that tests which mostly wait can run side by side. Pages are
 * used again, because opening one keeps Firefox busy for long enough to disturb the others.
 */
export async function visitScenario(t: Target, context: TestContext, scenario: Scenario, options?: PageOptions) {
  const page = (options ? undefined : t.sparePages.pop()) ?? (await t.browser.newPage(options));
  const server = await startScenario(scenario);
  const leave = () => (options ? page.close() : page.goto('about:blank').then(() => t.sparePages.push(page)));
  context.after(() => leave().finally(server.close));
  const text = async () => (await page.textContent('main')) ?? '';
  return { ...server, page, text, readiness: (await page.goto(server.url)).readiness };
}

/** Far beyond the slowest suite: a test that hangs fails by name, and the other suites still run. */
const SUITE_TIMEOUT_MS = 300_000;

const SUITE_FOLDER = new URL('../suites/', import.meta.url);

/** The suites that a value of SUITE names, or all if it is not set. A name that is no suite's is an error. */
function suiteNames(wanted: string | undefined): string[] {
  const all = readdirSync(SUITE_FOLDER).map((file) => file.replace(/\.ts$/, ''));
  const names = wanted?.split(',') ?? all;
  const unknown = names.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`SUITE names "${unknown}", which is not one of: ${all.join(', ')}.`);
  return all.filter((name) => names.includes(name));
}

/** Runs every suite of test/suites on one browser, or only those that SUITE names, as in `SUITE=read,waits`. */
export async function runSuites(engine: Engine, protocol: ProtocolName) {
  const suites = await Promise.all(
    suiteNames(process.env.SUITE).map(async (name) => {
      // This finds the compiled suite under `npm test`, and tsx takes it for the source.
      const module = `../suites/${name}.js`;
      return [name, (await import(module)).default] as const;
    }),
  );
  const resources: { close(): unknown }[] = [];
  const target = {
    engine,
    protocol,
    sparePages: [] as SpiderPage[],
    closeLater(resource) {
      resources.push(resource);
      return resource;
    },
    newPage: async (options) => target.closeLater(await target.browser.newPage(options)),
    async open(html, headers) {
      await target.page.goto(target.site.html(html, headers));
      return target.page;
    },
  } as Target;

  describe(`${engine} over ${protocol}`, () => {
    before(async () => {
      [target.browser, target.site] = await Promise.all([
        launch({ browser: engine, protocol, timeout: 90_000 }),
        startSite(),
      ]);
      target.page = await target.browser.newPage({ timeout: Number(process.env.PAGE_TIMEOUT) || undefined });
    });
    after(async () => {
      target.site?.close();
      await target.browser?.close();
    });
    for (const [name, suite] of suites) {
      describe(name, { timeout: SUITE_TIMEOUT_MS }, () => {
        afterEach(async () => {
          for (const resource of resources.splice(0).reverse()) await resource.close();
        });
        after(() => Promise.all(target.sparePages.splice(0).map((page) => page.close())));
        suite(target);
      });
    }
  });
}
