import { type Deadline, EvaluationError } from '../../base/index.ts';

// The icon link keeps the browser from asking for one.
export const EMPTY_PAGE = Buffer.from('<!doctype html><link rel="icon" href="data:,">').toString('base64');
export const PATH = '/dragline-storage';
export const CLOSE_TIMEOUT = 5000;

export function failed(deadline: Deadline, origin: string, text = ''): EvaluationError {
  return new EvaluationError(`${deadline.label}: the storage of ${origin} cannot be used: ${text.split('\n')[0]}`);
}
