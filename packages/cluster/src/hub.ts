import type { Clock } from '@axon/core';
import type { Channel } from './channel.js';

/** What a hub keeps for one worker. */
export interface Attachment {
  /** The process has ended. */
  ended?(): void;
  /** Lets go of what it held. After a crash this waits until another worker holds it too. */
  release?(): void;
}

/** The primary's side of something that all workers share. */
export interface Hub {
  /** Called before the worker is given a config. */
  attach(channel: Channel): Attachment;
}

/** Gives nothing if the work takes longer, or fails. */
export async function within<Result>(
  clock: Clock,
  ms: number,
  work: Promise<Result>,
): Promise<Result | undefined> {
  return new Promise((resolve) => {
    const timer = clock.setTimer(ms, () => resolve(undefined));
    void work.then(resolve, () => resolve(undefined)).then(() => timer.cancel());
  });
}
