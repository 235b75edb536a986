import { shared } from '../shared/module.ts';
import type { HookReport, PageTask, RunAheadPlan } from '../shared/tasks.ts';
import type { Appearance } from './appearance.ts';
import type { Slots } from './slots.ts';

/** The part of a sample that only a page which can change by itself needs. */
export interface Survey {
  /** `null` where the hook is not installed. */
  tasks: PageTask[] | null;
  appearance: Appearance;
  sign: string | null;
  slots: Slots | null;
  /** Where the scripts and style sheets come from that the page cannot be shown without. */
  blockingOrigins: string[];
  /** The addresses of its last script elements. */
  scriptUrls: string[];
  /** The addresses of the frames that it may be awaiting a message from. */
  messageSources: string[];
  /** How many times the text had been seen to change. */
  textChanges: number;
  textLength: number;
  elementCount: number;
}

/** A survey, with the shadow roots that it came across. Those stay in the page. */
export type SurveyResult = Survey & { shadowRoots: ShadowRoot[] };

interface SurveyModule {
  survey?(report: HookReport | null, scripted: boolean, onChange: () => void): SurveyResult;
  runAhead?(plan: RunAheadPlan): Promise<boolean>;
}

/** Filled in by the module `survey`. A page with no script has no use for that, and is read sooner without it. */
export const surveyModule = shared<SurveyModule>('survey-api', () => ({}));
