import { dirname } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { stampOf, stampsAtLastRead } from './read.js';
import { findWriter } from './writers.js';

/** How long the files must stay as they are before a save counts as finished. */
const QUIET_MS = 400;
/** Events miss a swapped link further up the path, a replaced folder, and network mounts. */
const POLL_MS = 200;

export interface FileWatcher {
  /** Replaces the set of files. */
  update(files: readonly string[]): Promise<void>;
  close(): Promise<void>;
}

/** Events only say when to look. Whether anything changed is decided by the files' stamps. */
class SettlingWatcher implements FileWatcher {
  /** Each file's stamp when it was last loaded or reported. */
  private reported = new Map<string, string>();
  private seen = new Map<string, string>();
  private events?: Promise<FSWatcher>;
  private quiet?: NodeJS.Timeout;
  private isClosed = false;
  private readonly poll = setInterval(() => this.look(), POLL_MS).unref();

  constructor(private readonly onChange: () => void) {}

  async update(files: readonly string[]): Promise<void> {
    if (this.isClosed) return;
    const before = this.reported;
    const baseline = (path: string) =>
      before.get(path) ?? stampsAtLastRead.get(path) ?? stampOf(path);
    this.reported = new Map(files.map((path) => [path, baseline(path)]));
    this.seen = new Map(files.map((path) => [path, this.seen.get(path) ?? baseline(path)]));
    const isSameSet = before.size === this.reported.size && files.every((path) => before.has(path));
    if (!isSameSet) {
      const previous = this.events;
      this.events = this.subscribe(files);
      await (await previous)?.close();
    }
    await this.events;
    this.look();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.poll);
    clearTimeout(this.quiet);
    await (await this.events)?.close();
  }

  /** Watches the folders, because a watch on a file ends when a save replaces the file. */
  private async subscribe(files: readonly string[]): Promise<FSWatcher> {
    const { watch } = await import('chokidar');
    const folders = [...new Set(files.map((path) => dirname(path)))];
    const wanted = new Set([...files, ...folders]);
    const events = watch(folders, {
      depth: 0,
      ignoreInitial: true,
      ignored: (path) => !wanted.has(path),
    });
    events.on('all', () => this.look());
    // When the system refuses another watch, polling still finds every change.
    await new Promise<unknown>((resolve) => {
      events.on('error', resolve).once('ready', () => resolve(undefined));
      if (folders.length === 0) resolve(undefined);
    });
    return events;
  }

  private look(): void {
    let hasMoved = false;
    for (const [path, before] of this.seen) {
      const stamp = stampOf(path);
      hasMoved ||= stamp !== before;
      this.seen.set(path, stamp);
    }
    if (hasMoved) this.settleAfter(QUIET_MS);
  }

  private settleAfter(delayMs: number): void {
    clearTimeout(this.quiet);
    if (!this.isClosed) this.quiet = setTimeout(() => void this.settle(), delayMs);
  }

  private async settle(): Promise<void> {
    const turn = this.quiet;
    const changed = [...this.seen].filter(([path, stamp]) => this.reported.get(path) !== stamp);
    if (changed.length === 0) return;
    const writer = await findWriter(changed.map(([path]) => path));
    this.look();
    if (this.isClosed || this.quiet !== turn) return;
    if (writer) {
      this.settleAfter(QUIET_MS);
      return;
    }
    this.reported = new Map(this.seen);
    this.onChange();
  }
}

/** Calls `onChange` once the files have changed and whoever wrote them has finished. */
export async function watchFiles(
  files: readonly string[],
  onChange: () => void,
): Promise<FileWatcher> {
  const watcher = new SettlingWatcher(onChange);
  await watcher.update(files);
  return watcher;
}
