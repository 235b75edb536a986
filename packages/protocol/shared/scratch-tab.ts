import { type Deadline, EvaluationError } from '../../base/index.ts';

// The icon link keeps the browser from asking for one.
export const EMPTY_PAGE_BASE64 = Buffer.from('<!doctype html><link rel="icon" href="data:,">').toString('base64');
export const SCRATCH_PATH = '/dragline-storage';
export const SCRATCH_CLOSE_TIMEOUT_MS = 5000;

export function storageError(deadline: Deadline, origin: string, text = ''): EvaluationError {
  return new EvaluationError(`${deadline.label}: the storage of ${origin} cannot be used: ${text.split('\n')[0]}`);
}
