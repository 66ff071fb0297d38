/** An attempt is judged at its response's head, and again when the body is over. */
export type Phase = 'head' | 'body';

/**
 * Failures in a row. Each phase has its own count: otherwise a target that breaks off every body
 * would wipe the slate with each good head.
 */
export class FailureStreak {
  private heads = 0;
  private bodies = 0;

  get length(): number {
    return this.heads + this.bodies;
  }

  record(phase: Phase, failed: boolean): void {
    if (phase === 'head') this.heads = failed ? this.heads + 1 : 0;
    else this.bodies = failed ? this.bodies + 1 : 0;
  }

  reset(): void {
    this.heads = this.bodies = 0;
  }
}
