import type { PluginConfig } from '../model/plugins.js';
import type { Logger } from './log.js';
import type { Plugin, PluginContext } from './plugin-api.js';

export type * from './plugin-api.js';

export type PluginHooks = Plugin<unknown, unknown>;

export interface RunningPlugin {
  readonly hooks: PluginHooks;
  readonly context: PluginContext<unknown, unknown>;
  /** Runs `dispose`, within a bounded time. Never rejects. */
  stop(): Promise<void>;
}

/** Imports the module and runs `init`. Rejects with a message for the operator. */
export type PluginStarter = (config: PluginConfig, logger: Logger) => Promise<RunningPlugin>;
