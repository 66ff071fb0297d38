import type { Clock, StorageLock, Timer } from '@axon/core';

export const LOCK_TTL_MS = 30_000;
const ORDER_TIMEOUT_MS = 5 * 60_000;

/** Keeps the lock for as long as `work` runs, and aborts it if the lock is lost or time runs out. */
export async function whileHolding<Result>(
  lock: StorageLock,
  clock: Clock,
  controller: AbortController,
  work: () => Promise<Result>,
): Promise<Result> {
  const giveUp = (reason: string) => controller.abort(new Error(reason));
  let heartbeat: Timer;
  const beat = () => {
    heartbeat = clock.setTimer(LOCK_TTL_MS / 3, () => {
      beat();
      // If the storage is down, nobody else can take the lock either.
      void lock
        .extend()
        .catch(() => true)
        .then((held) => held || giveUp('another instance took the order over'));
    });
  };
  const stopBeating = () => heartbeat.cancel();
  beat();
  const deadline = clock.setTimer(ORDER_TIMEOUT_MS, () => giveUp('the order took too long'));
  try {
    return await work();
  } finally {
    stopBeating();
    deadline.cancel();
    // One that cannot be released lapses.
    await lock.release().catch(() => undefined);
  }
}
