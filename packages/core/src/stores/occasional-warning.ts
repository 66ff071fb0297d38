import type { LogFields } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';

const PAUSE_MS = 10_000;

/** For trouble that every request may meet: logs it at most once in ten seconds. */
export function occasionalWarning(
  { clock, logger }: Pick<BasePorts, 'clock' | 'logger'>,
  message: string,
): (fields: LogFields) => void {
  let loggedAt = -Infinity;
  return (fields) => {
    if (clock.now() - loggedAt < PAUSE_MS) return;
    loggedAt = clock.now();
    logger.warn(message, fields);
  };
}
