import { formatProblems, tested } from '@axon/config';
import { messageOf, type Logger } from '@axon/core';
import { compose } from '../composition/compose.js';
import { openConfigSource } from '../config-source.js';
import { logWarnings, Reloader } from '../reloader.js';
import type { SourceFlags } from '../source-flags.js';
import { version } from '../version.js';

/** Even when requests have used up the whole shutdown timeout, the last lines get this long. */
const LOG_FLUSH_MS = 1000;

/** Resolves on the first SIGTERM or SIGINT. A second SIGINT does not wait for requests. */
function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    let interruptedAt: number | undefined;
    process.on('SIGTERM', resolve);
    process.on('SIGINT', (signal) => {
      interruptedAt ??= Date.now();
      // Under npm, one Ctrl-C arrives twice: from the terminal, and passed on by npm.
      if (Date.now() - interruptedAt > 500) process.exit(130);
      resolve(signal);
    });
  });
}

/** One stray exception must not cost every other client its connection. */
function surviveStrayErrors(logger: Logger): void {
  process.on('uncaughtException', (error: unknown) => {
    const stack = error instanceof Error ? error.stack : undefined;
    logger.error('uncaught exception', { cause: messageOf(error), stack });
  });
}

export async function serve(flags: SourceFlags): Promise<number> {
  const stopped = stopSignal();
  // Unhandled, a SIGHUP during start-up would end the process.
  process.on('SIGHUP', () => undefined);

  const source = await openConfigSource(flags);
  const first = await tested(await source.load());
  if (!first.ok) {
    console.error(formatProblems(first.problems));
    return 1;
  }

  const { gateway, logging, meter } = compose();
  await gateway.apply(first.config);
  surviveStrayErrors(logging);
  logWarnings(logging, first.warnings);

  const reloader = new Reloader({ gateway, logger: logging, meter, load: () => source.load() });
  const watcher = await source.watch((change) => void reloader.reload(change));
  process.on('SIGHUP', () => void reloader.reload('signal'));
  logging.info('ready', { version, pid: process.pid, routes: first.config.routes.length });

  logging.info('shutting down', { signal: await stopped });
  await Promise.all([watcher.close(), gateway.stop()]);
  logging.info('stopped');
  await logging.stop(LOG_FLUSH_MS);
  return 0;
}
