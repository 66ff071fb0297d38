import type { Call } from '../lifecycle/call.js';
import type { TargetConfig } from '../model/index.js';
import type { TargetLoad } from './target-load.js';

export interface Candidate {
  readonly config: TargetConfig;
  readonly load: TargetLoad;
  /**
   * Its weight in the choice being made, or 0 if it is not in the running. Set before each choice,
   * and a strategy may zero it: marking the targets saves building a list of them.
   */
  share: number;
}

export interface Strategy {
  /** Always gets the same targets in the same order, and picks one that has a share. */
  pick<Target extends Candidate>(targets: readonly Target[], call: Call): Target | undefined;
}
