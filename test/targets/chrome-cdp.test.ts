import { runSuites } from '../support/target.ts';

await runSuites('chrome', 'cdp');
