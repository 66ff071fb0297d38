import { getField } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';
import type { TargetConfig } from '../model/index.js';
import type { Candidate, Strategy } from './strategy.js';
import type { ZoneFinder } from './zone-finder.js';

/** Takes turns within the client's best zone that has a target, or else among all targets. */
export class Geo implements Strategy {
  private readonly zones: (string | undefined)[];

  constructor(
    targets: readonly TargetConfig[],
    private readonly zoneHeader: string | undefined,
    private readonly finder: ZoneFinder,
    private readonly turns: Strategy,
  ) {
    this.zones = targets.map(({ zone }) => zone?.toLowerCase());
  }

  pick<Target extends Candidate>(targets: readonly Target[], call: Call): Target | undefined {
    const named = this.namedZone(call);
    if (!named || !this.narrow(targets, named)) {
      for (const zone of this.finder.zonesOf(call.clientAddress)) {
        if (this.narrow(targets, zone)) break;
      }
    }
    return this.turns.pick(targets, call);
  }

  private namedZone(call: Call): string | undefined {
    if (this.zoneHeader === undefined || !call.fromTrustedProxy) return undefined;
    return getField(call.exchange.headers, this.zoneHeader)?.toLowerCase();
  }

  /** Leaves only the zone's targets in the running, unless it has none. */
  private narrow(targets: readonly Candidate[], zone: string): boolean {
    let found = false;
    for (let index = 0; index < targets.length && !found; index += 1) {
      found = this.zones[index] === zone && targets[index]?.share !== 0;
    }
    for (let index = 0; index < targets.length && found; index += 1) {
      const target = targets[index];
      if (target && this.zones[index] !== zone) target.share = 0;
    }
    return found;
  }
}
