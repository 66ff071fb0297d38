export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Milliseconds, with fractions, that never go back. For durations. */
  now(): number;
  /** Milliseconds since 1970. For dates. */
  wallTime(): number;
  /** A timer does not keep the process alive. */
  setTimer(delayMs: number, onTime: () => void): Timer;
}

export interface Random {
  /** Uniform in [0, 1). Not for secrets. */
  next(): number;
  /** A UUID. */
  id(): string;
}
