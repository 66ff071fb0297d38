import { messageOf, type Logger } from '@axon/core';

/** Even when requests have used up the whole shutdown timeout, the last lines get this long. */
export const LOG_FLUSH_MS = 1000;

/** One stray exception must not cost every other client its connection. */
export function surviveStrayErrors(logger: Logger): void {
  process.on('uncaughtException', (error: unknown) => {
    const stack = error instanceof Error ? error.stack : undefined;
    logger.error('uncaught exception', { cause: messageOf(error), stack });
  });
}
