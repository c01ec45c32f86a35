/** One line of the report. It never holds a secret. */
export interface Finding {
  verdict: 'ok' | 'warn' | 'FAIL';
  check: string;
  /** What was found and, unless all is well, the remedy. */
  text: string;
}

export function ok(check: string, text: string): Finding {
  return { verdict: 'ok', check, text };
}

export function warn(check: string, text: string): Finding {
  return { verdict: 'warn', check, text };
}

export function fail(check: string, text: string): Finding {
  return { verdict: 'FAIL', check, text };
}
