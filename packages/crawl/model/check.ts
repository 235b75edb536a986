import { z } from 'zod';
import { InvalidArgumentError } from '../../base/index.ts';

/** Shapes that several options share. */
export const shape = {
  text: z.string().min(1),
  function: z.custom<unknown>((value) => typeof value === 'function', 'expected a function'),
  duration: z
    .number()
    .min(0)
    .max(2 ** 31 - 1),
  /** A whole number from `least`, or `Infinity`. */
  limit: (min: number): z.ZodType<number> =>
    z.custom<number>(
      (value) => (Number.isInteger(value) || value === Infinity) && (value as number) >= min,
      `expected a whole number, ${min} or more`,
    ),
  pattern: z.custom<unknown>(
    (value) => (typeof value === 'string' && value !== '') || value instanceof RegExp || typeof value === 'function',
    'expected a string, a regular expression or a function',
  ),
  withMembers: (what: string, ...members: string[]): z.ZodType =>
    z.custom<unknown>((value) => members.every((member) => member in Object(value)), `expected ${what}`),
};

/** Throws `InvalidArgumentError` unless the value has the shape. */
export function check(label: string, value: unknown, schema: z.ZodType): void {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue)
    throw new InvalidArgumentError(`${[label, issue.path.join('.')].filter(Boolean).join(': ')}: ${issue.message}.`);
}
