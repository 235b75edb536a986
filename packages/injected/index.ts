import type core from './entries/core.ts';

/** The source of each bundle: an expression whose value is the default export of its file in `entries`. */
export * as bundles from './bundles.generated.ts';
export type { EncodedValue } from './entries/revive.ts';
export type { Marked } from './entries/run.ts';
export type { FieldPlan } from './fields.ts';
export type { FailureKind } from './host.ts';
export type { Looks } from './readiness/looks.ts';
export type { Evidence, Sample } from './readiness/probe.ts';
export type { PageTask, TaskKind } from './readiness/tasks.ts';

/** The functions that each module offers in the isolated world. */
export interface Modules {
  core: (typeof core)['api'];
}
