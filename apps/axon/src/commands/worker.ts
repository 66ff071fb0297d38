import { limitOldGenerationGrowth } from '../old-generation.js';
import { LOG_FLUSH_MS, surviveStrayErrors } from './process.js';

/** What `serve` starts when the config has several workers. */
export async function worker(terminal: boolean): Promise<number> {
  // A terminal or a service manager signals the whole group. The primary acts for all of it.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
  const { composeWorker } = await import('../composition/worker.js');
  const { logging, stopped } = composeWorker(terminal);
  surviveStrayErrors(logging);
  limitOldGenerationGrowth();
  await stopped;
  await logging.stop(LOG_FLUSH_MS);
  return 0;
}
