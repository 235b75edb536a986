import { z } from 'zod';
import { InvalidArgumentError, is, MAX_TIMER_MS } from '../../base/index.ts';

const isPattern = (value: unknown): boolean =>
  (typeof value === 'string' && value !== '') || value instanceof RegExp || typeof value === 'function';

/** Shapes that several options share. */
export const shape = {
  text: z.string().min(1),
  function: z.custom<unknown>((value) => typeof value === 'function', 'expected a function'),
  duration: z.number().min(0).max(MAX_TIMER_MS),
  /** A whole number from `least`, or `Infinity`. */
  limit: (min: number): z.ZodType =>
    z.custom((value) => is.count.accepts(value) && (value as number) >= min, `expected a whole number, ${min} or more`),
  pattern: z.custom<unknown>(isPattern, 'expected a string, a regular expression or a function'),
  withMembers: (what: string, ...members: string[]): z.ZodType =>
    z.custom<unknown>((value) => members.every((member) => member in Object(value)), `expected ${what}`),
};

/** Throws `InvalidArgumentError` unless the value has the shape. */
export function check(label: string, value: unknown, schema: z.ZodType): void {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue)
    throw new InvalidArgumentError(`${[label, issue.path.join('.')].filter(Boolean).join(': ')}: ${issue.message}.`);
}
