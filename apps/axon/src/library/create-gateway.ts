import { loadData, tested, type LoadOptions } from '@axon/config';
import { messageOf, type GatewayConfig } from '@axon/core';
import { compose } from '../composition/compose.js';
import { notingSecrets } from '../secrets.js';
import type * as Api from './api.js';

const LOG_FLUSH_MS = 1000;

class GatewayError extends Error implements Api.GatewayError {
  override readonly name = 'GatewayError';

  constructor(readonly problems: readonly string[]) {
    super(problems.join('\n'));
  }
}

const WORKERS = 'workers: a gateway in a library runs in the calling process; use "axon serve"';

async function check(data: unknown, options: LoadOptions): Promise<GatewayConfig> {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) {
    throw new GatewayError(['the config must be an object with the keys of a config file']);
  }
  const { workers, ...rest } = data as { workers?: unknown };
  const result = await tested(notingSecrets(await loadData(rest, options)));
  const problems = workers === undefined ? [] : [WORKERS];
  if (result.ok && problems.length === 0) return result.config;
  if (!result.ok) problems.push(...result.problems.map(({ message }) => message));
  throw new GatewayError(problems);
}

function refuse(error: unknown): never {
  throw error instanceof GatewayError ? error : new GatewayError([messageOf(error)]);
}

export const createGateway: typeof Api.createGateway = async (data, options = {}) => {
  const surroundings = { cwd: options.cwd ?? process.cwd(), env: options.env };
  const first = await check(data, surroundings);
  const { gateway, listeners, logging, meter } = compose({ embedded: true });

  let stopping: Promise<void> | undefined;
  const stop = () =>
    (stopping ??= gateway.stop().finally(async () => {
      meter.close();
      await logging.stop(LOG_FLUSH_MS);
    }));

  try {
    await gateway.apply(first);
  } catch (error) {
    await stop();
    refuse(error);
  }

  let lastReload: Promise<unknown> = Promise.resolve();
  function reload(next: unknown): Promise<void> {
    // The object is read at once, but a reload that is quick to check must not overtake a slow one.
    const checking = check(next, surroundings);
    const reloading = Promise.allSettled([checking, lastReload])
      .then(async () => gateway.apply(await checking))
      .catch(refuse);
    lastReload = reloading.catch(() => undefined);
    return reloading;
  }

  return { addresses: () => listeners.addresses(), reload, stop };
};
