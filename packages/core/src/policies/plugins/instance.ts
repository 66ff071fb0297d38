import { Failure } from '../../failure.js';
import type { Call } from '../../lifecycle/call.js';
import type { PluginConfig } from '../../model/plugins.js';
import type { Clock, Counter, Family } from '../../ports/index.js';
import type { PluginHooks, PluginStarter, RunningPlugin } from '../../ports/plugins.js';
import type { CompileContext, Lazy } from '../../runtime/context.js';
import { describeThrown } from './thrown.js';

export interface PluginPorts {
  readonly plugins: Lazy<PluginStarter>;
}

export type HookName = keyof PluginHooks;

/** A running plugin, as one snapshot uses it. */
export class PluginInstance {
  readonly hooks: PluginHooks;
  readonly context: RunningPlugin['context'];

  constructor(
    readonly config: PluginConfig,
    running: RunningPlugin,
    readonly clock: Clock,
    private readonly failures: Family<Counter>,
  ) {
    this.hooks = running.hooks;
    this.context = running.context;
  }

  threw(hook: HookName, thrown: unknown): Failure {
    this.failures.with(this.config.name, hook, 'error').add(1);
    return new Failure('plugin_failed', `${this.label(hook)}: ${describeThrown(thrown)}`);
  }

  timedOut(hook: HookName): Failure {
    this.failures.with(this.config.name, hook, 'timeout').add(1);
    return new Failure('plugin_timeout', `${this.label(hook)}: over ${this.config.timeoutMs} ms`);
  }

  private label(hook: HookName): string {
    return `plugin "${this.config.name}", ${hook}`;
  }
}

/** What a hook is run for. */
export interface HookSite {
  readonly plugin: PluginInstance;
  readonly hook: HookName;
  readonly call: Call;
}

/** The same module, content and options carry on across reloads, without another `init`. */
export async function acquirePlugin(
  name: string,
  { config: gateway, ports, resources }: CompileContext<PluginPorts>,
): Promise<PluginInstance> {
  const config = gateway.plugins?.find((plugin) => plugin.name === name);
  if (!config) throw new Error(`unknown plugin "${name}"`);
  const start = await ports.plugins();
  const identity = [name, config.path, config.digest, config.options];
  const { started } = resources.acquire('plugin', identity, () => {
    const started = start(config, ports.logger);
    return { started, dispose: () => started.then((running) => running.stop()) };
  });
  const failures = ports.meter.counter({
    name: 'axon_plugin_failures_total',
    help: 'Plugin hooks that threw or ran out of time',
    labels: ['plugin', 'hook', 'reason'],
  });
  return new PluginInstance(config, await started, ports.clock, failures);
}

/** In the order of the config, and whether or not a route names them. */
export async function startPlugins(context: CompileContext<PluginPorts>): Promise<void> {
  for (const { name } of context.config.plugins ?? []) await acquirePlugin(name, context);
}
