import type { CacheLabels, Purge } from '../ports/cache.js';
import { purgeCovers } from './purge.js';

/** Past this many, a watch stops telling tags apart and counts itself overtaken. */
const MAX_TAGS = 256;

/** Notes the purges that overtake a fill or a read, whose tags are not known until it ends. */
export class PurgeWatch {
  private overtaken = false;
  private purgedTags: Set<string> | undefined;
  private readonly labels: CacheLabels;

  constructor(host: string, target: string) {
    this.labels = { host, target, tags: [] };
  }

  /** Without a purge: anything may have been purged. */
  note(purge?: Purge): void {
    if (purge?.kind === 'tag' && (this.purgedTags?.size ?? 0) < MAX_TAGS) {
      (this.purgedTags ??= new Set()).add(purge.tag);
    } else this.overtaken ||= !purge || purge.kind === 'tag' || purgeCovers(purge, this.labels);
  }

  spoils(tags: readonly string[]): boolean {
    return this.overtaken || tags.some((tag) => this.purgedTags?.has(tag));
  }
}
