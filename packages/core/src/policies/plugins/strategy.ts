import type { Candidate, Strategy } from '../../balancing/strategy.js';
import type { Call } from '../../lifecycle/call.js';
import type { PluginInstance } from './instance.js';
import { viewRequest } from './request-view.js';

/** Lets a plugin choose among the targets that are in the running. */
export class PluginStrategy implements Strategy {
  constructor(
    private readonly plugin: PluginInstance,
    private readonly turns: Strategy,
  ) {}

  pick<Target extends Candidate>(targets: readonly Target[], call: Call): Target | undefined {
    const { hooks, context } = this.plugin;
    const running = targets.filter(({ share }) => share > 0);
    const offered = running.map(({ config, share, load }) => ({
      url: config.url,
      weight: share,
      zone: config.zone,
      inFlight: load.inFlight,
    }));
    try {
      const choice: unknown = hooks.pickTarget?.([...offered], viewRequest(call), context);
      if (choice === undefined || choice === null) return this.turns.pick(targets, call);
      const target = running.find((_, index) => offered[index] === choice);
      if (target) return target;
      if (choice instanceof Promise) choice.catch(() => undefined);
      throw new TypeError('expected one of the targets or nothing, and not a promise');
    } catch (thrown) {
      call.fail(this.plugin.threw('pickTarget', thrown));
      return undefined;
    }
  }
}
