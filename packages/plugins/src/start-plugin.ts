import { describeThrown, messageOf } from '@axon/core';
import type { LogFields, Logger, LogLevel } from '@axon/core';
import type { PluginConfig, PluginHooks, PluginLog, RunningPlugin } from '@axon/core';
import { importPlugin } from './import-plugin.js';
import { withinTime } from './time-limit.js';

function logFor(plugin: string, logger: Logger): PluginLog {
  const writer = (level: LogLevel) => (message: unknown, fields?: LogFields) =>
    logger[level](messageOf(message), { ...fields, plugin });
  return {
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
  };
}

async function init(config: PluginConfig, hooks: PluginHooks, log: PluginLog) {
  // The options are a copy, since the config's own tell a reload whether anything has changed.
  const setup = { name: config.name, options: structuredClone(config.options), log };
  const context = Object.freeze({ ...setup, state: await hooks.init?.(setup) });
  const stop = async () => {
    try {
      await withinTime(config, Promise.resolve(hooks.dispose?.(context)));
    } catch (error) {
      log.error('plugin dispose failed', { cause: describeThrown(error) });
    }
  };
  return { hooks, context, stop };
}

export async function startPlugin(config: PluginConfig, logger: Logger): Promise<RunningPlugin> {
  const hooks = await importPlugin(config).catch((error: unknown) => {
    throw new Error(`plugins.${config.name}.module: ${messageOf(error)}`, { cause: error });
  });
  const starting = init(config, hooks, logFor(config.name, logger));
  try {
    return await withinTime(config, starting);
  } catch (error) {
    // An `init` that finishes after all has opened things that nothing else would close.
    starting.then(({ stop }) => stop()).catch(() => undefined);
    throw new Error(`plugins.${config.name}: init failed: ${describeThrown(error)}`, {
      cause: error,
    });
  }
}
