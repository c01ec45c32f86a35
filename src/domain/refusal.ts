import type { SQL } from 'drizzle-orm';
import type { ErrorCode } from '../contract/errors.ts';
import { ApiError } from '../contract/errors.ts';

/** A reason not to make a change, decided by the database at the moment of writing. */
export interface Refusal {
  /** Non-zero refuses, and so does NULL. */
  when: SQL;
  error: (value: number) => ApiError;
}

export function refuse(code: ErrorCode, when: SQL): Refusal {
  return { when, error: () => new ApiError(code) };
}
