import { formatProblems, tested } from '@axon/config';
import { compose } from '../composition/compose.js';
import { openConfigSource } from '../config-source.js';
import { limitOldGenerationGrowth } from '../old-generation.js';
import { logWarnings, Reloader } from '../reloader.js';
import type { SourceFlags } from '../source-flags.js';
import { notingSecrets } from '../secrets.js';
import { version } from '../version.js';
import { LOG_FLUSH_MS, surviveStrayErrors } from './process.js';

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

export async function serve(flags: SourceFlags): Promise<number> {
  const stopped = stopSignal();
  // Unhandled, a SIGHUP during start-up would end the process.
  process.on('SIGHUP', () => undefined);

  const source = await openConfigSource(flags);
  const first = notingSecrets(await tested(await source.load()));
  if (!first.ok) {
    console.error(formatProblems(first.problems));
    return 1;
  }

  const primary = first.config.workers > 1 ? await import('../composition/primary.js') : undefined;
  const started: { reloader?: Reloader } = {};
  const { gateway, logging, meter } = compose({
    reloads: () => started.reloader,
    rebind: primary?.bindPrimary,
  });
  await gateway.apply(first.config);
  surviveStrayErrors(logging);
  limitOldGenerationGrowth();
  logWarnings(logging, first.warnings);

  const reloader = new Reloader({ gateway, logger: logging, meter, load: () => source.load() });
  const watcher = await source.watch((change) => void reloader.reload(change));
  started.reloader = reloader;
  process.on('SIGHUP', () => void reloader.reload('signal'));
  logging.info('ready', { version, pid: process.pid, routes: first.config.routes.length });

  logging.info('shutting down', { signal: await stopped });
  await Promise.all([watcher.close(), gateway.stop()]);
  logging.info('stopped');
  await logging.stop(LOG_FLUSH_MS);
  return 0;
}
