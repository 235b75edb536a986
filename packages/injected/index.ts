import type aria from './entries/aria.ts';
import type article from './entries/article.ts';
import type chain from './entries/chain.ts';
import type content from './entries/content.ts';
import type core from './entries/core.ts';
import type inspect from './entries/inspect.ts';
import type nodes from './entries/nodes.ts';
import type som from './entries/som.ts';
import type survey from './entries/survey.ts';

/** The source of each bundle: an expression whose value is the default export of its file in `entries`. */
export * as bundles from './bundles.generated.ts';
/** Loads the bundles that are too large for `import 'dragline'`. */
export const loadLargeBundles = (): Promise<typeof import('./large-bundles.generated.ts')> =>
  import('./large-bundles.generated.ts');
export type { EncodedValue } from './entries/revive.ts';
export type { MarkedResult } from './entries/run.ts';
export type { FieldPlan, TextInLanguage } from './shared/field-plan.ts';
export type { FailureKind } from './shared/module.ts';
export { CONCEAL_ROOTS, REVEAL_ROOTS } from './shared/shadow-events.ts';
export type { Operation } from './entries/nodes.ts';
export type { FrameObstacle, Needs, Obstacle } from './nodes/actionable.ts';
export type { OptionChoice } from './nodes/forms.ts';
export type { Visibility } from './nodes/geometry.ts';
export type { PressOutcome } from './nodes/press-guard.ts';
export type { FilterStep, Query, Step } from './nodes/query.ts';
export type { Reads } from './nodes/reads.ts';
export type { NodeId } from './nodes/registry.ts';
export type { ChainValue, DomPath, PathArgument } from './entries/chain.ts';
export type { PageLink, PageMetadata } from './inspect/metadata.ts';
export type { FoundElement } from './inspect/search.ts';
export type { FramedReading, FrameLabel } from './inspect/frames.ts';
export type { MarkdownRequest } from './inspect/page-reading.ts';
export type { Viewer } from './inspect/viewer.ts';
export { escapeHtml, FRAME_MARKS } from './shared/plain-html.ts';
export type { XmlElement } from './shared/xml-tree.ts';
export type { Table } from './inspect/tables.ts';
export type * from './som/types.ts';
export type { TextPattern } from './dom/text.ts';
export type { Appearance } from './readiness/appearance.ts';
export type { Evidence, Sample } from './readiness/sample.ts';
export type { Slots } from './readiness/slots.ts';
export { FRAME_MS, LOOP_RUNS } from './shared/tasks.ts';
export type { AnswerTask, ChannelTask, PageTask, RequestTask, RunAheadPlan, TimerTask } from './shared/tasks.ts';

/** The functions that each module offers in the isolated world. */
export interface Modules {
  core: (typeof core)['api'];
  nodes: (typeof nodes)['api'];
  aria: (typeof aria)['api'];
  inspect: (typeof inspect)['api'];
  content: (typeof content)['api'];
  article: (typeof article)['api'];
  som: (typeof som)['api'];
  survey: (typeof survey)['api'];
  chain: (typeof chain)['api'];
}
export type { PartRequest } from './inspect/page-part.ts';
