import { JobFailure } from '../model/job-errors.ts';
import type { Job } from '../model/queue.ts';

/** The first death may be any page's fault, or none's. After it the page runs alone, so the next two point at it. */
const MAX_INTERRUPTIONS = 3;

/** Whether a job is to have its process to itself, so that another death counts against no other page. */
export function mustRunAlone({ interruptions = 0 }: Job): boolean {
  return interruptions > 0 && interruptions < MAX_INTERRUPTIONS;
}

/** The failure of a job during which its process has died too often for it to be tried again. */
export function interruptionFailure({ interruptions = 0 }: Job): JobFailure | null {
  if (interruptions < MAX_INTERRUPTIONS) return null;
  return new JobFailure('killed-process', `The process died ${interruptions} times while it read this page.`, false);
}
