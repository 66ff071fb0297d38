export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** For a stream whose failure is learnt another way: an unheard `error` event ends the process. */
export function ignoreError(): void {
  return undefined;
}
