/** State that outlives a reload: a pool, a target's health, a limiter's buckets. No hook throws. */
export interface Resource {
  /** The first config that uses it has gone live. */
  start?(): void;
  /** The live config no longer uses it, though older requests may. */
  retire?(): void;
  /** Nothing uses it any more. Also called if the reload that created it fails. */
  dispose?(): void | Promise<void>;
}

interface Entry {
  readonly value: object & Resource;
  users: number;
}

type Entries = Map<string, Entry>;

/** The resources of one snapshot. Whatever it asks for that the live one has too is shared. */
export class ResourceScope {
  private readonly entries: Entries = new Map();
  private readonly commitActions: (() => void)[] = [];
  private inherited: Entries | undefined;

  constructor(live?: ResourceScope) {
    this.inherited = live?.entries;
  }

  /** `identity` is JSON data: two resources of a kind with equal identities are the same one. */
  acquire<Value extends object>(kind: string, identity: unknown, create: () => Value): Value {
    const key = `${kind} ${JSON.stringify(identity)}`;
    let entry = this.entries.get(key);
    if (!entry) {
      entry = this.inherited?.get(key) ?? { value: create(), users: 0 };
      entry.users += 1;
      this.entries.set(key, entry);
    }
    return entry.value as Value;
  }

  /** For changes to a shared resource, which must wait until the reload cannot fail. */
  onCommit(action: () => void): void {
    this.commitActions.push(action);
  }

  /** Takes over from the scope that was live. */
  commit(): void {
    for (const [key, { value }] of this.inherited ?? []) {
      if (!this.entries.has(key)) value.retire?.();
    }
    for (const action of this.commitActions.splice(0)) action();
    for (const [key, { value }] of this.entries) {
      if (!this.inherited?.has(key)) value.start?.();
    }
    this.inherited = undefined;
  }

  /** Disposes at once of what no other scope holds, and resolves when that has finished. */
  async release(): Promise<void> {
    const disposals = [];
    for (const entry of this.entries.values()) {
      entry.users -= 1;
      const disposal = entry.users === 0 ? entry.value.dispose?.() : undefined;
      if (disposal) disposals.push(disposal);
    }
    this.entries.clear();
    await Promise.allSettled(disposals);
  }
}
