import { getCookie, getField } from '../http/fields.js';
import { queryValues } from '../http/query.js';
import type { Call } from '../lifecycle/call.js';
import type { HashSource, TargetConfig } from '../model/index.js';
import { UNIX_PEER } from '../net/address-set.js';
import type { Candidate, Strategy } from './strategy.js';

/**
 * Weighted rendezvous hashing. A target's score for a key depends on nothing but the two, so keys
 * move only from a target that leaves or to one that joins, and every instance agrees.
 */
export class ConsistentHash implements Strategy {
  private readonly seeds: number[];
  private readonly keyOf: KeyReader;

  constructor(
    targets: readonly TargetConfig[],
    source: HashSource,
    private readonly keyless: Strategy,
  ) {
    this.seeds = targets.map(({ url }) => hash(url));
    this.keyOf = keyReader(source);
  }

  pick<Target extends Candidate>(targets: readonly Target[], call: Call): Target | undefined {
    const key = this.keyOf(call);
    if (!key) return this.keyless.pick(targets, call);
    const keyHash = hash(key);
    let best: Target | undefined;
    let bestScore = 0;
    for (let index = 0; index < targets.length; index += 1) {
      const target = targets[index];
      if (!target?.share) continue;
      const uniform = ((mix(keyHash ^ (this.seeds[index] ?? 0)) >>> 0) + 0.5) / 2 ** 32;
      const score = -target.share / Math.log(uniform);
      if (score > bestScore) {
        best = target;
        bestScore = score;
      }
    }
    return best;
  }
}

type KeyReader = (call: Call) => string | undefined;

function keyReader(source: HashSource): KeyReader {
  switch (source.from) {
    case 'ip':
      return ({ clientAddress }) => (clientAddress === UNIX_PEER ? undefined : clientAddress);
    case 'path':
      return (call) => call.path;
    case 'cookie':
      return (call) => getCookie(call.headers, source.name);
    case 'query':
      return (call) => queryValues(call.query, source.name)[0];
    case 'header': {
      const name = source.name.toLowerCase();
      return name === 'host' ? (call) => call.host : (call) => getField(call.headers, name);
    }
  }
}

/** FNV-1a. It spreads keys, and is no defence against a client that chooses them. */
function hash(text: string): number {
  let state = 0x811c9dc5 | 0;
  for (let index = 0; index < text.length; index += 1) {
    state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  }
  return mix(state);
}

/** MurmurHash3's last step, which lets every bit affect all the others. */
function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
