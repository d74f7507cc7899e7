import { type ZodType, z } from 'zod';

/** A request that the visitor can mend. The message is shown to them. */
export class RequestError extends Error {
  override readonly name = 'RequestError';
  readonly statusCode: number;

  constructor(statusCode: number, message: string) {
    super(message);
    this.statusCode = statusCode;
  }
}

/** Checks a query string or a form. A fault becomes a 400 that names each field at fault. */
export function parseInput<T>(schema: ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input ?? {});
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) =>
    path.length > 0 ? `The field “${path.join('.')}” ${message}.` : 'The request must be a form.',
  );
  throw new RequestError(400, [...new Set(faults)].join(' '));
}

export function wholeNumber(min: number, max: number): ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .string({ error })
    .regex(/^-?\d+$/, { error })
    .transform(Number)
    .refine((value) => value >= min && value <= max, { error });
}

/** The key of a row, within the range of INT. */
export const rowId = wholeNumber(1, 2 ** 31 - 1);

/** Awaits a query for one row. If there is none, the visitor gets a 404 that says "There is no `what`." */
export async function requireRow<T>(rows: Promise<readonly T[]>, what: string): Promise<T> {
  const [row] = await rows;
  if (row === undefined) throw new RequestError(404, `There is no ${what}.`);
  return row;
}

export function text(minLength: number, maxLength: number): ZodType<string> {
  const error = `must have ${minLength} to ${maxLength} characters`;
  return z.string({ error }).trim().min(minLength, { error }).max(maxLength, { error });
}

export function optionalText(maxLength: number): ZodType<string> {
  return text(0, maxLength).default('');
}

export function matching(pattern: RegExp, description: string): ZodType<string> {
  const error = `must be ${description}`;
  return z.string({ error }).trim().regex(pattern, { error });
}

export const email = matching(/^(?=.{3,50}$)[^\s@]+@[^\s@]+$/, 'an email address of at most 50 characters');

export function oneOf<const T extends readonly string[]>(choices: T): ZodType<T[number]> {
  return z.enum(choices, { error: 'must be one of the choices offered' });
}

const dateError = 'must be a date like 2001-12-31, from the year 1800 on';
export const date = z.iso.date({ error: dateError }).refine((value) => value >= '1800', { error: dateError });
