/** How far one result moves an average. */
const SMOOTHING = 0.2;
/** Averages fade at this pace, so that a target that was shunned is tried again. */
const FADE_MS = 5000;

/** How busy a target is, and how it has been doing. */
export class TargetLoad {
  inFlight = 0;
  /** Whether it has any latency on record. */
  measured = false;
  private latency = 0;
  private failures = 0;
  private updatedAt = 0;

  latencyMs(now: number): number {
    return this.latency * this.fading(now);
  }

  /** From 0 to 1. */
  failureRate(now: number): number {
    return this.failures === 0 ? 0 : this.failures * this.fading(now);
  }

  observe(now: number, latencyMs: number, failed: boolean): void {
    const fading = this.fading(now);
    const kept = fading * (1 - SMOOTHING);
    this.failures = this.failures * kept + (failed ? SMOOTHING : 0);
    this.updatedAt = now;
    // Failing quickly must not make a target look fast.
    if (failed && (!this.measured || latencyMs < this.latency)) return;
    this.latency = this.measured ? this.latency * kept + latencyMs * (1 - kept) : latencyMs;
    this.measured = true;
  }

  private fading(now: number): number {
    return Math.exp((this.updatedAt - now) / FADE_MS);
  }
}
