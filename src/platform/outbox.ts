// How anything that is stored and then sent, again until it arrives, is retried.

export type Delivery =
  { outcome: 'sent' } | { outcome: 'retry' | 'failed'; cause: string; retryAfterMs?: number; needsOperator?: boolean };

/** Longer than a send can take. A sender that dies gives up its row when this runs out. */
export const LEASE_MS = 30_000;
/** A cron run stops taking rows after this long, so that runs do not pile up. */
export const MAX_RUN_MS = 45_000;

const FIRST_RETRY_MS = 5000;
const LONGEST_RETRY_AFTER_SECONDS = 86_400;

/** The waits double from 5 seconds up to `longestMs`, and none is shorter than the receiver asked. */
export function nextAttemptAt(attempts: number, longestMs: number, retryAfterMs: number = 0): number {
  return Date.now() + Math.max(Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), longestMs), retryAfterMs);
}

export function retryAfterMsOf(header: string | null | undefined): number {
  return Math.ceil(Math.min(Number(header) || 0, LONGEST_RETRY_AFTER_SECONDS) * 1000);
}
