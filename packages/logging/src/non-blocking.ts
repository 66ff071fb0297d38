import { constants, fstatSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { isatty, ReadStream } from 'node:tty';

/**
 * A descriptor for the same destination on which a write that would wait fails with EAGAIN.
 * Writing from the thread pool is no substitute: a thread stuck in a write hangs `process.exit`.
 */
export function nonBlocking(fd: number): number {
  try {
    const stats = fstatSync(fd);
    if (!stats.isFIFO() && !stats.isSocket() && !isatty(fd)) return fd;
    return reopen(fd) ?? switchMode(fd);
  } catch {
    // Closed or of an odd kind: the writes will tell.
    return fd;
  }
}

/** Preferred, as the mode of an inherited descriptor is shared with, and changed by, others. */
function reopen(fd: number): number | undefined {
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  try {
    return openSync(`/proc/self/fd/${fd}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  } catch {
    // A socket, another user's pipe, or a system without /proc.
    return undefined;
  }
}

/** Node has no fcntl, but sets O_NONBLOCK on what these streams wrap. They are never used. */
function switchMode(fd: number): number {
  const stream = isatty(fd) ? new ReadStream(fd) : new Socket({ fd, readable: false });
  stream.unref();
  return fd;
}
