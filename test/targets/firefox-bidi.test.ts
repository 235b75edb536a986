import { runSuites } from '../support/target.ts';

await runSuites('firefox', 'bidi');
