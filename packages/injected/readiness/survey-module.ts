import { shared } from '../shared/module.ts';
import type { HookReport, PageTask, RunAheadPlan } from '../shared/tasks.ts';
import type { Appearance } from './appearance.ts';
import type { Slots } from './slots.ts';

/** What a close look at a page finds. */
export interface Survey {
  /** `null` where the hook is not installed. */
  tasks: PageTask[] | null;
  looks: Appearance;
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

interface SurveyModule {
  survey?(report: HookReport | null, scripted: boolean, onChange: () => void): Survey & { shadowRoots: ShadowRoot[] };
  runAhead?(plan: RunAheadPlan): Promise<boolean>;
}

/** Filled in by the module `survey`. A page with no script has no use for that, and is read sooner without it. */
export const surveyModule = shared<SurveyModule>('surveyor', () => ({}));
