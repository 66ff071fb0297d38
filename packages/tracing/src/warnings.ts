import type { Logger } from '@axon/core';

const QUIET_MS = 60_000;

export type Warn = (cause: string) => void;

/** Logs `message` at most once a minute, with the number of times that it was held back. */
export function rateLimitedWarning(logger: Logger, message: string): Warn {
  let quietUntil = 0;
  let suppressed = 0;
  return (cause) => {
    const now = performance.now();
    if (now < quietUntil) {
      suppressed++;
      return;
    }
    logger.warn(message, { cause, suppressed: suppressed || undefined });
    quietUntil = now + QUIET_MS;
    suppressed = 0;
  };
}
